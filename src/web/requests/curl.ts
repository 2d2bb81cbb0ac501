/** Within single quotes a POSIX shell reads everything literally, except a single quote. */
const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** The key is left to an environment variable, so that the command is safe to share. */
export const curlCommand = (url: string, body: string, needsKey: boolean): string =>
  [
    `curl ${quoted(url)}`,
    "-H 'Content-Type: application/json'",
    ...(needsKey ? ['-H "Authorization: Bearer $CROUPIER_API_KEY"'] : []),
    `--data-raw ${quoted(body.trim())}`,
  ].join(" \\\n  ");
