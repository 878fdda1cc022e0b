import * as pulumi from "@pulumi/pulumi";

/** One statement of an IAM policy, in IAM's own spelling. */
export interface Statement {
  /** SNS wants one on each statement of a topic's policy. */
  Sid?: string;
  /** @default "Allow" */
  Effect?: "Allow" | "Deny";
  Principal?: "*" | Record<string, pulumi.Input<string>>;
  Action: pulumi.Input<string>[];
  Resource?: pulumi.Input<pulumi.Input<string>[]>;
  Condition?: Record<string, Record<string, pulumi.Input<string> | pulumi.Input<string>[]>>;
}

/** Statements as a policy document, each once. */
export function policyOf(statements: Statement[]): pulumi.Output<string> {
  return pulumi.output(statements).apply((resolved) => {
    const distinct = new Map(resolved.map((each) => [JSON.stringify(each), { Effect: "Allow", ...each }]));
    return JSON.stringify({ Version: "2012-10-17", Statement: [...distinct.values()] });
  });
}
