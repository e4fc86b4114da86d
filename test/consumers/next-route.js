// The root entry in a route of Next.js's edge runtime. It answers with the checks that failed.
import { failuresOf, WITHOUT_NODE } from "./checks.js";

export const runtime = "edge";

export async function GET() {
  return Response.json(
    await failuresOf({ ...WITHOUT_NODE, edge: () => "EdgeRuntime" in globalThis }),
  );
}
