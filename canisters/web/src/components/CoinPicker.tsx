// Chooses a coin by its name or id.
import { type ReactNode, useState } from "react";
import { createPortal } from "react-dom";
import { BTC, type Coin, figure, isBitcoinUnit, letters } from "../lib/amounts";
import { balances } from "../lib/funds";
import { tidy } from "../lib/numerals";
import { useApp } from "../state";
import { Dialog } from "./Dialog";
import { Named } from "./Parts";
import { Empty } from "./States";

const MAX_SHOWN = 50;

export function matches(coin: Coin, search: string): boolean {
  return isNamed(coin, search) || letters(coin.name).includes(letters(tidy(search)));
}

function isNamed(coin: Coin, search: string): boolean {
  const text = tidy(search);
  return [coin.id, letters(coin.name)].includes(letters(text)) || (coin.id === BTC && isBitcoinUnit(text));
}

export function CoinPicker({
  label,
  coin,
  onChange,
}: {
  label: string;
  coin: Coin;
  onChange: (coin: Coin) => void;
}): ReactNode {
  const { catalog, funds } = useApp();
  const [search, setSearch] = useState<string>();
  const held = funds.data && balances(funds.data);
  const found =
    search === undefined
      ? []
      : [...catalog.coins.values()]
          .filter((it) => matches(it, search))
          // Enter takes the first, which must be the coin of that very name if there is one.
          .sort((a, b) => Number(isNamed(b, search)) - Number(isNamed(a, search)))
          .slice(0, MAX_SHOWN);
  const choose = (chosen: Coin): void => {
    onChange(chosen);
    setSearch(undefined);
  };
  const dialog = (
    <Dialog title="Choose a coin" onClose={() => setSearch(undefined)}>
      <input
        type="search"
        aria-label="Name or id"
        placeholder="Name or id"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
        onKeyDown={(event) => {
          if (event.key !== "Enter" || found.length === 0) return;
          event.preventDefault();
          choose(found[0]);
        }}
      />
      <div className="options">
        {found.map((it) => (
          <button type="button" key={it.id} onClick={() => choose(it)}>
            <Named coins={[it]} />
            <small>{held?.has(it.id) ? figure(held.get(it.id) ?? 0n, it) : it.id}</small>
          </button>
        ))}
        {found.length === 0 && <Empty title="No pool has such a coin" />}
      </div>
    </Dialog>
  );
  return (
    <>
      <button
        type="button"
        className="picker"
        aria-label={`${label}: ${coin.name}`}
        onClick={() => setSearch("")}
      >
        <Named coins={[coin]} />
      </button>
      {search !== undefined && createPortal(dialog, document.body)}
    </>
  );
}
