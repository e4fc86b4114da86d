export { unlessAborted } from "../../hires/internal.js";
