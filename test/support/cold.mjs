// Preloaded into a server's process to leave out its warm-up, which is half of its start and changes no answer.
import { Pool } from "../../dist/src/pool/pool.js";

Pool.prototype.warmUp = async () => {};
