import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsName } from "../../spec/stack/names";
import { grantTables, type TableAccess } from "./lake-formation";
import { policyOf, type Statement } from "./policy";
import type { Site } from "./site";

export interface ServiceRoleArgs {
  site: Site;
  /** What follows the stack's prefix in the role's name, such as ["crimes", "ingest"]. */
  purpose: string[];
  /** Who may assume it, such as glue.amazonaws.com. */
  service: string;
  trustCondition?: Statement["Condition"];
  statements: Statement[];
  /** The database that the statements name. Where the stack has `lakeFormation`, it is granted there too. */
  tables?: TableAccess;
}

/** A role that one AWS service assumes, with one inline policy. */
export class ServiceRole extends pulumi.ComponentResource {
  /** Resolves once the policy and grants are in place: several services try a role out as soon as they are given it. */
  readonly arn: pulumi.Output<string>;
  readonly nodes: { role: aws.iam.Role; policy: aws.iam.RolePolicy };

  constructor(name: string, args: ServiceRoleArgs, opts?: pulumi.ComponentResourceOptions) {
    super("headwater:index:ServiceRole", name, {}, opts);
    const { site, purpose, service, trustCondition, statements, tables } = args;
    const trust: Statement = { Principal: { Service: service }, Action: ["sts:AssumeRole"], Condition: trustCondition };
    const role = new aws.iam.Role(
      name,
      {
        name: awsName(site.prefix, purpose, 64),
        assumeRolePolicy: policyOf([trust]),
        permissionsBoundary: site.permissionsBoundary,
        tags: site.tags,
      },
      { parent: this },
    );
    const policy = new aws.iam.RolePolicy(
      name,
      { name: "headwater", role: role.name, policy: policyOf(statements) },
      { parent: this },
    );
    const grants = tables ? grantTables(name, site, role.arn, tables, this) : [];
    this.arn = pulumi.all([role.arn, policy.id, ...grants.map(({ id }) => id)]).apply(([arn]) => arn as string);
    this.nodes = { role, policy };
    this.registerOutputs();
  }
}
