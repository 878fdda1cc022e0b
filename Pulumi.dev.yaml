# yaml-language-server: $schema=dist/spec/stack.schema.json
# docs/stack-settings.md describes every setting. `pulumi up` stops while an example value is left, and says what to set.
config:
  aws:region: us-east-1
  headwater:protect: false # `pulumi destroy` deletes the data too
  headwater:schedule: cron(0 2 * * ? *)
  headwater:streamSchedule: cron(0/15 * * * ? *) # a run that finds nothing new stops itself
  headwater:workers: 2
  headwater:flex: true
  headwater:logRetentionDays: 14
  headwater:sftp:
    host: sftp.example.com
    user: EXAMPLE-USER
    hostKey: ssh-ed25519 EXAMPLE-HOST-KEY
    privateKey: EXAMPLE-PRIVATE-KEY
  headwater:quicksight:
    principals:
      - arn:aws:quicksight:us-east-1:111122223333:user/default/EXAMPLE-USER
