import * as pulumi from "@pulumi/pulumi";
import { MockMonitor } from "@pulumi/pulumi/runtime/mocks";

export const isUnderMocks = (): boolean => pulumi.runtime.getMonitor() instanceof MockMonitor;

const REFUSED = "the change was refused, and the lake is as it was";

/**
 * Ends the deployment from inside a promise. An error alone would leave an Automation API program waiting for ever
 * on the resources that it holds back, so the engine is also given a step that fails.
 */
export async function refuse(component: string, reasons: string): Promise<never> {
  if (isUnderMocks()) throw runError(reasons);
  await pulumi.log.error(reasons);
  const fail = (): never => {
    throw runError(REFUSED);
  };
  const hook = new pulumi.ResourceHook(`${component}-check`, fail, { onDryRun: true });
  new pulumi.ComponentResource("headwater:index:Refusal", component, {}, { hooks: { beforeCreate: [hook] } });
  return fail();
}

/** Pulumi prints a RunError's message alone, but colours its stack first. Node 20 can spend a minute on that. */
export const runError = (message: string): Error => Object.assign(new pulumi.RunError(message), { stack: undefined });
