package deployed_test

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"

	"centavo/localstack/emulator"
)

// use is one action by one function. resource is a logical id, or empty for SES.
type use struct{ function, action, resource string }

// recorder stands between the functions and the emulator, which enforces no
// policy, and notes what each call would need to be allowed.
type recorder struct {
	target    atomic.Pointer[url.URL]
	dropSends atomic.Bool
	mu        sync.Mutex
	uses      map[use]bool // resource is still the physical name
}

var appID = regexp.MustCompile(`app/centavo-([a-z-]+)`)

func (r *recorder) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body)
	request.Body = io.NopCloser(bytes.NewReader(body))
	if app := appID.FindStringSubmatch(request.UserAgent()); app != nil {
		_, operation, _ := strings.Cut(request.Header.Get("X-Amz-Target"), ".")
		if operation == "SendMessageBatch" && r.dropSends.Load() {
			http.Error(w, `{"__type": "AccessDenied"}`, http.StatusBadRequest)
			return
		}
		r.note(strings.ReplaceAll(app[1], "-", ""), operation, body)
	}
	httputil.NewSingleHostReverseProxy(r.target.Load()).ServeHTTP(w, request)
}

func (r *recorder) note(function, operation string, body []byte) {
	var call struct {
		TableName, QueueURL, SecretID string
		RequestItems                  map[string]json.RawMessage
		TransactItems                 []map[string]struct{ TableName string }
	}
	_ = json.Unmarshal(body, &call) // an unknown shape shows as a use that nothing allows
	r.mu.Lock()
	defer r.mu.Unlock()
	add := func(action, resource string) { r.uses[use{function, action, resource}] = true }
	switch {
	case operation == "":
		add("ses:SendEmail", "")
		add("ses:SendRawEmail", "")
	case call.QueueURL != "":
		add("sqs:"+strings.TrimSuffix(operation, "Batch"), path.Base(call.QueueURL))
	case call.SecretID != "":
		add("secretsmanager:"+operation, call.SecretID)
	case call.TransactItems != nil:
		for _, item := range call.TransactItems {
			for kind, write := range item {
				add("dynamodb:"+kind+"Item", write.TableName)
			}
		}
	case call.RequestItems != nil:
		add("dynamodb:"+operation, slices.Collect(maps.Keys(call.RequestItems))[0])
	default:
		add("dynamodb:"+operation, call.TableName)
	}
}

// oneOrMore reads a policy's member, which is a list or else a single value.
func oneOrMore(raw json.RawMessage) (list []json.RawMessage) {
	if json.Unmarshal(raw, &list) != nil {
		return []json.RawMessage{raw}
	}
	return list
}

var logicalID = regexp.MustCompile(`"(?:Ref"\s*:|Fn::GetAtt"\s*:\s*\[)\s*"([A-Za-z0-9]+)"`)

// grants returns what the deployed template allows each function.
func grants(t *testing.T, stack emulator.Stack) map[use]bool {
	out, err := cloudformation.NewFromConfig(stack.Config()).GetTemplate(t.Context(), &cloudformation.GetTemplateInput{StackName: &stack.Name})
	check(t, err)
	var template struct {
		Resources map[string]struct {
			Type       string
			Properties struct {
				PolicyDocument struct {
					Statement []struct{ Action, Resource json.RawMessage }
				}
			}
		}
	}
	check(t, json.Unmarshal([]byte(*out.TemplateBody), &template))
	granted := map[use]bool{}
	for id, resource := range template.Resources {
		function, _, _ := strings.Cut(id, "RoleDefaultPolicy")
		if resource.Type != "AWS::IAM::Policy" || function == "Monthly" {
			continue
		}
		for _, statement := range resource.Properties.PolicyDocument.Statement {
			for _, action := range oneOrMore(statement.Action) {
				for _, target := range oneOrMore(statement.Resource) {
					u := use{function: strings.ToLower(function), action: strings.Trim(string(action), `"`)}
					if match := logicalID.FindSubmatch(target); match != nil {
						u.resource = string(match[1])
					}
					granted[u] = true
				}
			}
		}
	}
	return granted
}

func (r *recorder) checkPolicies(t *testing.T, stack emulator.Stack) {
	resources, err := cloudformation.NewFromConfig(stack.Config()).DescribeStackResources(t.Context(), &cloudformation.DescribeStackResourcesInput{StackName: &stack.Name})
	check(t, err)
	logical := map[string]string{"": ""}
	for _, resource := range resources.StackResources {
		logical[path.Base(aws.ToString(resource.PhysicalResourceId))] = *resource.LogicalResourceId
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	granted, used := grants(t, stack), map[use]bool{}
	for u := range r.uses {
		if u.resource = logical[u.resource]; !granted[u] {
			t.Errorf("%+v is not allowed", u)
		}
		used[u] = true
	}
	// Lambda itself receives and deletes messages, and writes the logs, under the function's role.
	notOurWrites := regexp.MustCompile(`:(Get|BatchGet|Query|ReceiveMessage|DeleteMessage)|^logs:`)
	for u := range granted {
		if !used[u] && !notOurWrites.MatchString(u.action) {
			t.Errorf("%+v is granted and never used", u)
		}
	}
}
