import { type Answer, valuationOf } from "../contract.js";
import { byId, element } from "../dom.js";
import { GREEKS } from "./greeks.js";

/** Offers what the answer lacks. `onAsk` gets the fields that ask for it. */
export function offerMore(answer: Answer, onAsk: (fields: object) => void): void {
  const { greeks } = valuationOf(answer);
  const offers = [
    { name: "Greeks", has: GREEKS.every((name) => greeks?.[name]), fields: { greeks: GREEKS } },
    { name: "cash flows", has: answer.cashflows, fields: { cashflows: true } },
    { name: "sensitivities", has: answer.sensitivities, fields: { sensitivities: true } },
  ].filter(({ has }) => !has);
  byId("offers").replaceChildren(
    ...offers.map(({ name, fields }) =>
      element("button", { type: "button", onclick: () => onAsk(fields) }, `Add ${name}`),
    ),
  );
  byId("offers").hidden = offers.length === 0;
}
