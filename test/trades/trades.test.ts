// They share one server, since starting it takes about as long as any of them.
import "./identities.js";
import "./refusals.js";
import "./values.js";
