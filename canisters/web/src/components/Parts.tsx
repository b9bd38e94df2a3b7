// Small parts that several views use: coins, lists of facts and choices.
import { type ReactNode, useId } from "react";
import { BTC, type Coin } from "../lib/amounts";

/** Its colour follows from the id, so that a rune with a look-alike name looks different. */
export function CoinMark({ coin }: { coin: Coin }): ReactNode {
  const hue = [...coin.id].reduce((sum, char) => (sum * 31 + char.charCodeAt(0) * 67) % 360, 0);
  return (
    <span
      className="mark"
      aria-hidden
      style={{ background: coin.id === BTC ? "#d9730d" : `hsl(${hue} 42% 42%)` }}
    >
      {coin.id === BTC ? "B" : coin.name.split("•").at(-1)?.charAt(0)}
    </span>
  );
}

export function Named({ coins }: { coins: Coin[] }): ReactNode {
  return (
    <span className="named">
      <span className="marks">
        {coins.map((coin) => (
          <CoinMark key={coin.id} coin={coin} />
        ))}
      </span>
      <span>{coins.map(({ name }) => name).join(" / ")}</span>
    </span>
  );
}

export type Fact = [name: string, value: ReactNode, tone?: "good" | "bad"];

export function Facts({
  of,
  as = "facts",
}: {
  of: (Fact | false | undefined)[];
  as?: "facts" | "figures";
}): ReactNode {
  return (
    <dl className={as}>
      {of.map(
        (fact, index) =>
          fact && (
            <div key={index}>
              <dt>{fact[0]}</dt>
              <dd className={fact[2]}>{fact[1]}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

interface ChoiceProps<T> {
  label: string;
  among: readonly T[];
  value: T;
  onChange: (value: T) => void;
}

/** Radio buttons, which the arrow keys move among. */
export function Choice<T extends string>({ label, among, value, onChange }: ChoiceProps<T>): ReactNode {
  const name = useId();
  return (
    <div className="choice" role="radiogroup" aria-label={label}>
      {among.map((option) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {option}
        </label>
      ))}
    </div>
  );
}
