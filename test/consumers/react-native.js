// The root entry as Metro bundles it. It reports the checks that failed.
import { failuresOf, WITHOUT_NODE } from "./checks.js";

failuresOf(WITHOUT_NODE).then(globalThis.report);
