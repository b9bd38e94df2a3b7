// A field for an amount of one coin, with what the wallet can spend of it.
import { type ReactNode, useId } from "react";
import { type Coin, figure, parseAmount, plain } from "../lib/amounts";
import { balances } from "../lib/funds";
import { useApp } from "../state";
import { CoinPicker } from "./CoinPicker";
import { Named } from "./Parts";

const LONG_TEXT = 16;

interface Props {
  label: string;
  coin: Coin;
  text: string;
  onText: (text: string) => void;
  onCoin?: (coin: Coin) => void;
  placeholder?: string;
  /** The amount comes out of the wallet. */
  isSpent?: boolean;
}

export function AmountField({
  label,
  coin,
  text,
  onText,
  onCoin,
  placeholder = "0",
  isSpent,
}: Props): ReactNode {
  const { funds } = useApp();
  const [id, { value, problem }] = [useId(), parseAmount(text, coin)];
  const held = funds.data && (balances(funds.data).get(coin.id) ?? 0n);
  // Whatever is more than digits and a point is said back, so that no misreading goes unseen.
  const reading = value && /[^\d.]/.test(text.trim()) && `Read as ${plain(value, coin)} ${coin.name}`;
  const spendable = held !== undefined && `Spendable ${figure(held, coin)}`;
  return (
    <div className="field">
      <div>
        <label htmlFor={id}>{label}</label>
        {onCoin ? (
          <CoinPicker label={`Coin that ${label.toLowerCase()}`} coin={coin} onChange={onCoin} />
        ) : (
          <Named coins={[coin]} />
        )}
      </div>
      <input
        id={id}
        className={text.length > LONG_TEXT ? "long" : undefined}
        inputMode="decimal"
        autoComplete="off"
        placeholder={placeholder}
        value={text}
        aria-invalid={!!problem}
        aria-describedby={`${id}-note`}
        onChange={(event) => onText(event.target.value)}
      />
      <div>
        <small id={`${id}-note`} className={problem && "bad"} aria-live="polite">
          {problem ?? [reading, spendable].filter(Boolean).join(" · ")}
        </small>
        {isSpent && !!held && (
          <button type="button" className="link" onClick={() => onText(plain(held, coin))}>
            Use all
          </button>
        )}
      </div>
    </div>
  );
}
