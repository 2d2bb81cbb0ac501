import { useServer } from "../support/server.js";

export const server = useServer({ threads: 1 });
