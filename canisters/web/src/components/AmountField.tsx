import { type ReactNode, useId } from "react";
import { BTC, type Coin, figure, parseAmount, plain } from "../lib/amounts";
import { balances } from "../lib/transact";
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
  const [id, { problem }] = [useId(), parseAmount(text, coin)];
  const held = funds.data && (balances(funds.data).get(coin.id) ?? 0n);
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
        maxLength={60}
        placeholder={placeholder}
        value={text}
        aria-invalid={!!problem}
        aria-describedby={`${id}-note`}
        onChange={(event) => onText(event.target.value)}
      />
      <div>
        <small id={`${id}-note`} className={problem && "bad"} aria-live="polite">
          {problem ?? (held !== undefined && `Spendable ${figure(held, coin)}`)}
        </small>
        {/* Some bitcoin must stay for the miner. */}
        {isSpent && !!held && coin.id !== BTC && (
          <button type="button" className="link" onClick={() => onText(plain(held, coin))}>
            Use all
          </button>
        )}
      </div>
    </div>
  );
}
