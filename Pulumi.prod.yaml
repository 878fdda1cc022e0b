# yaml-language-server: $schema=dist/spec/stack.schema.json
# docs/stack-settings.md describes every setting. `pulumi up` stops while an example value is left, and says what to set.
config:
  aws:region: us-east-1
  headwater:protect: true # the bucket, database, key and address outlive the stack
  headwater:kmsKey: true
  headwater:schedule: cron(0 2 * * ? *)
  headwater:workers: 10
  headwater:autoScaling: true
  headwater:ingestCapacity: 1
  headwater:logRetentionDays: 365
  headwater:network:
    mode: new
  headwater:sftp:
    host: sftp.example.com
    user: EXAMPLE-USER
    hostKey: ssh-ed25519 EXAMPLE-HOST-KEY
    privateKey: EXAMPLE-PRIVATE-KEY
  headwater:alerts:
    emails:
      - data-team@example.com
  headwater:quicksight:
    principals:
      - arn:aws:quicksight:us-east-1:111122223333:group/default/EXAMPLE-GROUP
