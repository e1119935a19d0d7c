// Package stack describes Centavo's resources on AWS.
//
// The construct ids of the table and the queues decide their logical ids.
// Changing one would make CloudFormation replace the resource, and its data.
package stack

import (
	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsdynamodb"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambda"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssecretsmanager"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssqs"
	"github.com/aws/constructs-go/constructs/v10"
	"github.com/cdklabs/cdk-nag-go/cdknag/v2"

	"centavo/infra/options"
	"centavo/internal/adapters/dynamo"
	"centavo/internal/engine/queue"
)

const (
	workerSeconds = 60
	// AWS asks for six times the timeout, to leave room for throttled invocations.
	visibilitySeconds = 6 * workerSeconds
	retentionDays     = 14 // the most that SQS allows
)

// Stack is one deployment.
type Stack struct {
	awscdk.Stack
	options             options.Options
	tableName, tableARN *string // of the table that the functions use
	queues              map[queue.Name]awssqs.Queue
	adminKey            awssecretsmanager.Secret
	functions           map[string]awslambda.Function
}

// New adds the stack to an app.
func New(app constructs.Construct, o options.Options) *Stack {
	s := &Stack{
		Stack:   awscdk.NewStack(app, &o.Name, &awscdk.StackProps{Description: new("Centavo, a billing engine")}),
		options: o, queues: map[queue.Name]awssqs.Queue{}, functions: map[string]awslambda.Function{},
	}
	s.addTable()
	for _, name := range queue.Names() {
		s.addQueue(name)
	}
	s.adminKey = awssecretsmanager.NewSecret(s.Stack, new("AdminKey"), &awssecretsmanager.SecretProps{
		Description:          new("Centavo's first admin API key"),
		GenerateSecretString: &awssecretsmanager.SecretStringGenerator{PasswordLength: new(48.0), ExcludePunctuation: new(true)},
	})
	accept(s.adminKey, "AwsSolutions-SMG4", "Callers hold this key, so rotating it by itself would lock them out. It is for making scoped keys, and can then be revoked.")
	for _, f := range s.plan() {
		s.addFunction(f)
	}
	s.addFrontDoor()
	s.addSchedules()
	s.addMonitoring()
	s.output("AdminKeySecret", s.adminKey.SecretArn())
	s.output("TableName", s.tableName)
	return s
}

func (s *Stack) output(name string, value *string) {
	awscdk.NewCfnOutput(s.Stack, &name, &awscdk.CfnOutputProps{Value: value})
}

func (s *Stack) addTable() {
	table := awsdynamodb.NewTable(s.Stack, new("Table"), &awsdynamodb.TableProps{
		PartitionKey:                     &awsdynamodb.Attribute{Name: new(dynamo.PartitionKey), Type: awsdynamodb.AttributeType_STRING},
		SortKey:                          &awsdynamodb.Attribute{Name: new(dynamo.SortKey), Type: awsdynamodb.AttributeType_STRING},
		TimeToLiveAttribute:              new(dynamo.ExpiresAt),
		BillingMode:                      awsdynamodb.BillingMode_PAY_PER_REQUEST,
		PointInTimeRecoverySpecification: &awsdynamodb.PointInTimeRecoverySpecification{PointInTimeRecoveryEnabled: new(true)},
		DeletionProtection:               new(true),
		RemovalPolicy:                    awscdk.RemovalPolicy_RETAIN,
	})
	s.tableName, s.tableARN = table.TableName(), table.TableArn()
	if restored := &s.options.Table; *restored != "" {
		s.tableName, s.tableARN = restored, s.FormatArn(&awscdk.ArnComponents{Service: new("dynamodb"), Resource: new("table"), ResourceName: restored})
	}
}

// accept suppresses one of cdk-nag's findings on a construct, with the reason.
func accept(scope constructs.IConstruct, rule, reason string) {
	cdknag.NagSuppressions_AddResourceSuppressions(scope, &[]*cdknag.NagPackSuppression{{Id: &rule, Reason: &reason}}, new(true))
}

func (s *Stack) addQueue(name queue.Name) {
	fifo := func(name queue.Name, redrive *awssqs.DeadLetterQueue) awssqs.Queue {
		s.queues[name] = awssqs.NewQueue(s.Stack, new(constructID(string(name))+"Queue"), &awssqs.QueueProps{
			Fifo:                new(true),
			DeduplicationScope:  awssqs.DeduplicationScope_MESSAGE_GROUP, // these two are high-throughput mode
			FifoThroughputLimit: awssqs.FifoThroughputLimit_PER_MESSAGE_GROUP_ID,
			VisibilityTimeout:   seconds(visibilitySeconds),
			RetentionPeriod:     awscdk.Duration_Days(number(retentionDays)),
			Encryption:          awssqs.QueueEncryption_SQS_MANAGED,
			EnforceSSL:          new(true),
			DeadLetterQueue:     redrive,
			RemovalPolicy:       awscdk.RemovalPolicy_RETAIN,
		})
		return s.queues[name]
	}
	fifo(name, &awssqs.DeadLetterQueue{Queue: fifo(name.Dead(), nil), MaxReceiveCount: number(queue.MaxReceives)})
}

func number(n int) *float64 { return new(float64(n)) }

func seconds(n int) awscdk.Duration { return awscdk.Duration_Seconds(number(n)) }
