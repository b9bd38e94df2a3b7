// A field for the address or payment link that gets a swap's output.
import { type ReactNode, useId } from "react";
import { parsePayee } from "../lib/addresses";
import { amount, BITCOIN } from "../lib/amounts";
import { useApp } from "../state";

interface Props {
  text: string;
  onText: (text: string) => void;
  /** The swap pays what a payment link asks for. */
  isAsLinked: boolean;
}

export function RecipientField({ text, onText, isAsLinked }: Props): ReactNode {
  const [id, { payee, problem }] = [useId(), parsePayee(text, useApp().network.name)];
  const mismatch =
    !isAsLinked &&
    payee?.sats &&
    `The link asks for ${amount(payee.sats, BITCOIN)}, and this swap pays something else.`;
  const warning = problem || mismatch || undefined;
  return (
    <div className="extra">
      <label htmlFor={id}>Recipient</label>
      <input
        id={id}
        autoComplete="off"
        spellCheck={false}
        placeholder="Your wallet, or paste an address or a link"
        value={text}
        aria-invalid={!!problem}
        aria-describedby={`${id}-note`}
        onChange={(event) => onText(event.target.value)}
      />
      <small id={`${id}-note`} className={warning && "bad"} aria-live="polite">
        {warning ?? (payee && `Pays ${payee.address}`)}
      </small>
    </div>
  );
}
