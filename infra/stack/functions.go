package stack

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsiam"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambda"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslogs"
	"github.com/aws/jsii-runtime-go"

	"centavo/internal/engine/queue"
	"centavo/internal/host/cloud"
)

// constructID turns "click-worker" into "ClickWorker".
func constructID(name string) string {
	var id strings.Builder
	for word := range strings.SplitSeq(name, "-") {
		id.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return id.String()
}

func (s *Stack) addFunction(f function) {
	id := constructID(f.name)
	logs := s.addLogGroup(id)
	role := awsiam.NewRole(s.Stack, new(id+"Role"), &awsiam.RoleProps{AssumedBy: awsiam.NewServicePrincipal(new("lambda.amazonaws.com"), nil)})
	allow(role, "logs", []string{"CreateLogStream", "PutLogEvents"}, logs.LogGroupArn())
	environment := s.environment(f)
	s.grant(role, f, environment)
	architecture := awslambda.Architecture_ARM_64()
	if s.options.Architecture == "amd64" {
		architecture = awslambda.Architecture_X86_64()
	}
	lambda := awslambda.NewFunction(s.Stack, &id, &awslambda.FunctionProps{
		Runtime:      awslambda.Runtime_PROVIDED_AL2023(),
		Architecture: architecture,
		Handler:      new("bootstrap"),
		Code:         awslambda.Code_FromAsset(new(filepath.Join(s.options.Assets, s.options.Architecture, f.name)), nil),
		Role:         role,
		Timeout:      seconds(f.seconds),
		MemorySize:   number(f.megabytes),
		Environment:  &environment,
		LogGroup:     logs,
		// Lambda's own three lines for each invocation would be most of the log bill.
		LoggingFormat:    awslambda.LoggingFormat_JSON,
		SystemLogLevelV2: awslambda.SystemLogLevel_WARN,
	})
	for _, name := range f.consumes {
		mapping := awslambda.EventSourceMappingOptions{EventSourceArn: s.queues[name].QueueArn(), BatchSize: number(queue.MaxMessages), ReportBatchItemFailures: new(true)}
		if name.CallsOut() {
			mapping.BatchSize = number(1)
		}
		if f.concurrency > 0 {
			// Unlike reserved concurrency, this does not throttle messages into the dead letters.
			mapping.MaxConcurrency = number(f.concurrency)
		}
		lambda.AddEventSourceMapping(new(constructID(string(name))), &mapping)
	}
	s.functions[f.name] = lambda
	s.output(id+"Function", lambda.FunctionName())
}

func (s *Stack) addLogGroup(id string) awslogs.LogGroup {
	retention := map[int]awslogs.RetentionDays{
		7: awslogs.RetentionDays_ONE_WEEK, 30: awslogs.RetentionDays_ONE_MONTH, 90: awslogs.RetentionDays_THREE_MONTHS, 180: awslogs.RetentionDays_SIX_MONTHS,
		365: awslogs.RetentionDays_ONE_YEAR, 731: awslogs.RetentionDays_TWO_YEARS, 1827: awslogs.RetentionDays_FIVE_YEARS, 3653: awslogs.RetentionDays_TEN_YEARS,
	}
	return awslogs.NewLogGroup(s.Stack, new(id+"Logs"), &awslogs.LogGroupProps{Retention: retention[s.options.LogRetentionDays], RemovalPolicy: awscdk.RemovalPolicy_DESTROY})
}

func (s *Stack) environment(f function) map[string]*string {
	o := s.options
	environment := map[string]*string{cloud.TableVariable: s.tableName}
	for name, value := range map[string]string{
		"AWS_SDK_UA_APP_ID": "centavo-" + f.name, // tells the functions apart in CloudTrail
		cloud.StackVariable: o.Name, cloud.TimeZoneVariable: o.TimeZone, cloud.TestClockVariable: o.TestClock, cloud.FeedsVariable: o.RateFeeds,
		cloud.ProviderVariable: o.Provider, cloud.ProviderURLVariable: o.ProviderURL, cloud.MinimumsVariable: o.ProviderMinimums,
	} {
		if value != "" {
			environment[name] = &value
		}
	}
	return environment
}

// grant gives a role what its function needs, and tells the function where that is.
func (s *Stack) grant(role awsiam.Role, f function, environment map[string]*string) {
	allow(role, "dynamodb", f.table, s.tableARN)
	for _, use := range []struct {
		queues  []queue.Name
		actions []string
	}{
		{f.sends, []string{"SendMessage"}},
		{f.measures, []string{"GetQueueAttributes"}},
		{f.consumes, []string{"ReceiveMessage", "DeleteMessage", "GetQueueAttributes"}},
	} {
		var arns []*string
		for _, name := range use.queues {
			arns, environment[name.Variable()] = append(arns, s.queues[name].QueueArn()), s.queues[name].QueueUrl()
		}
		allow(role, "sqs", use.actions, arns...)
	}
	for _, variable := range slices.Sorted(maps.Keys(f.secrets)) {
		environment[variable] = f.secrets[variable]
		allow(role, "secretsmanager", []string{"GetSecretValue"}, f.secrets[variable])
	}
	if f.sendsEmail {
		// SES checks a raw message against both actions, and against the identity's default configuration set.
		anyOf := func(resource string) *string {
			return s.FormatArn(&awscdk.ArnComponents{Service: new("ses"), Resource: &resource, ResourceName: new("*")})
		}
		allow(role, "ses", []string{"SendEmail", "SendRawEmail"}, anyOf("identity"), anyOf("configuration-set"))
		accept(role, "AwsSolutions-IAM5", "The sender is a setting that changes without a deploy, so it may be any identity that this account has verified.")
	}
}

func allow(role awsiam.Role, service string, actions []string, resources ...*string) {
	if len(resources) == 0 {
		return
	}
	qualified := make([]string, len(actions))
	for i, action := range actions {
		qualified[i] = service + ":" + action
	}
	role.AddToPolicy(awsiam.NewPolicyStatement(&awsiam.PolicyStatementProps{Actions: jsii.Strings(qualified...), Resources: &resources}))
}
