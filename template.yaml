AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Hookline, a webhook delivery service

Parameters:
  Architecture:
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
  RetentionDays:
    Type: Number
    Default: 30
    MinValue: 3
    Description: How long history is kept after a delivery ends.
  AllowedPrivateRanges:
    Type: String
    Default: ""
    Description: Private CIDR ranges that endpoints may be in, separated by commas.
  AllowPlainHttp:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]

Globals:
  Function:
    Runtime: python3.13
    Handler: handler.handle
    Architectures: [!Ref Architecture]
    MemorySize: 512
    Layers: [!Ref CoreLayer]
    Environment:
      Variables:
        HOOKLINE_STACK: !Ref AWS::StackName
        HOOKLINE_TABLE: !Ref Table
        HOOKLINE_RETENTION_DAYS: !Ref RetentionDays
        HOOKLINE_DELIVERY_QUEUE_URL: !Ref DeliveryQueue
        HOOKLINE_JOB_QUEUE_URL: !Ref JobQueue
        HOOKLINE_TIMER_ARN: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-timer
        HOOKLINE_KMS_KEY: !GetAtt Key.Arn
        HOOKLINE_ADMIN_KEY_SECRET: !Ref AdminKeySecret
        HOOKLINE_ALLOWED_PRIVATE_RANGES: !Ref AllowedPrivateRanges
        HOOKLINE_ALLOW_PLAIN_HTTP: !Ref AllowPlainHttp
        HOOKLINE_PUBLIC_URL: !GetAtt Api.ApiEndpoint

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: due_pk, AttributeType: S}
        - {AttributeName: due_sk, AttributeType: S}
        - {AttributeName: listing_pk, AttributeType: S}
        - {AttributeName: listing_sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      GlobalSecondaryIndexes:
        - IndexName: due
          KeySchema:
            - {AttributeName: due_pk, KeyType: HASH}
            - {AttributeName: due_sk, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [timer_wakeup, swept_at]}
        - IndexName: listing
          KeySchema:
            - {AttributeName: listing_pk, KeyType: HASH}
            - {AttributeName: listing_sk, KeyType: RANGE}
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [endpoint_id]}
      TimeToLiveSpecification: {AttributeName: expires, Enabled: true}

  Key:
    Type: AWS::KMS::Key
    Properties:
      Description: Seals the signing keys and credentials of endpoints
      EnableKeyRotation: true

  AdminKeySecret:
    Type: AWS::SecretsManager::Secret
    Properties:
      GenerateSecretString: {PasswordLength: 48, ExcludePunctuation: true}

  DeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600

  DeliveryQueue:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 360
      MessageRetentionPeriod: 1209600
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn, maxReceiveCount: 5}

  JobQueue:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 720
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn, maxReceiveCount: 5}

  Timer:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-timer
      Definition:
        StartAt: Wait
        States:
          Wait: {Type: Wait, TimestampPath: $.wake_at, Next: QueueDeliveries}
          QueueDeliveries:
            Type: Task
            Resource: !GetAtt SchedulerFunction.Arn
            Retry:
              - {ErrorEquals: [States.ALL], IntervalSeconds: 2, BackoffRate: 2, MaxAttempts: 8}
            Next: AnyLeft
          AnyLeft:
            Type: Choice
            Choices:
              - {Variable: $.more, BooleanEquals: true, Next: QueueDeliveries}
            Default: Done
          Done: {Type: Succeed}

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Properties:
      ContentUri: layers/core

  IngestFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/ingest
      Timeout: 29

  ApiFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/api
      Timeout: 29

  PortalFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/portal
      Timeout: 5

  DispatcherFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/dispatcher
      Timeout: 60
      RecursiveLoop: Allow
      Events:
        Deliveries:
          Type: SQS
          Properties:
            Queue: !GetAtt DeliveryQueue.Arn
            BatchSize: 10
            FunctionResponseTypes: [ReportBatchItemFailures]

  SchedulerFunction:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: functions/scheduler
      Timeout: 120
      RecursiveLoop: Allow
      Events:
        Jobs:
          Type: SQS
          Properties:
            Queue: !GetAtt JobQueue.Arn
            BatchSize: 1
            FunctionResponseTypes: [ReportBatchItemFailures]
        Sweep:
          Type: Schedule
          Properties:
            Schedule: rate(5 minutes)
            Input: '{"format": "sweep.1"}'

  Api:
    Type: AWS::ApiGatewayV2::Api
    Properties:
      Name: !Ref AWS::StackName
      ProtocolType: HTTP

  IngestIntegration:
    Type: AWS::ApiGatewayV2::Integration
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt IngestFunction.Arn
      PayloadFormatVersion: "2.0"

  ApiIntegration:
    Type: AWS::ApiGatewayV2::Integration
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt ApiFunction.Arn
      PayloadFormatVersion: "2.0"

  PortalIntegration:
    Type: AWS::ApiGatewayV2::Integration
    Properties:
      ApiId: !Ref Api
      IntegrationType: AWS_PROXY
      IntegrationUri: !GetAtt PortalFunction.Arn
      PayloadFormatVersion: "2.0"

  PublishRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: POST /v1/tenants/{tenant}/events
      Target: !Sub integrations/${IngestIntegration}

  PublishBatchRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: POST /v1/events/batch
      Target: !Sub integrations/${IngestIntegration}

  PortalRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: GET /portal
      Target: !Sub integrations/${PortalIntegration}

  PortalAssetsRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: GET /portal/{proxy+}
      Target: !Sub integrations/${PortalIntegration}

  DefaultRoute:
    Type: AWS::ApiGatewayV2::Route
    Properties:
      ApiId: !Ref Api
      RouteKey: $default
      Target: !Sub integrations/${ApiIntegration}
