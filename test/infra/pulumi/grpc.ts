import { promisify } from "node:util";
import { Server, ServerCredentials, type ServiceDefinition, status } from "@grpc/grpc-js";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";

// biome-ignore lint/suspicious/noExplicitAny: any resource's properties
export type Properties = Record<string, any>;

export const struct = (properties: Properties): Struct => Struct.fromJavaScript(JSON.parse(JSON.stringify(properties)));

/** Serves unary methods on loopback. A method returns its response, or throws. */
export async function serve(service: object, methods: Record<string, (request: never) => unknown>) {
  const server = new Server();
  const handlers = Object.entries(methods).map(([name, method]) => [
    name,
    async ({ request }, reply) => {
      try {
        reply(null, (await method(request as never)) ?? new Empty());
      } catch (error) {
        reply({ code: status.UNKNOWN, details: error.message, metadata: error.metadata });
      }
    },
  ]);
  server.addService(service as ServiceDefinition, Object.fromEntries(handlers));
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", ServerCredentials.createInsecure());
  return { port, close: () => server.forceShutdown() };
}
