import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";

/** A browser does not send a fragment, so the request stays out of servers' logs. */
const PREFIX = "#request=";

export function toFragment(text: string): string {
  const base64 = btoa(strFromU8(deflateSync(strToU8(text)), true));
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** The request that a fragment carries, if any. It throws if the link was cut short. */
export function fromFragment(fragment: string): string | undefined {
  if (!fragment.startsWith(PREFIX)) return undefined;
  const base64 = fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
  if (base64 === "") throw new RangeError("The link ends before its request.");
  return strFromU8(inflateSync(strToU8(atob(base64), true)));
}
