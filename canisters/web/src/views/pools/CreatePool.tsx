// The dialog that opens a new pool.
import { type ReactNode, useState } from "react";
import { Dialog } from "../../components/Dialog";
import { Answer } from "../../components/States";
import { BTC, letters, percent } from "../../lib/amounts";
import { caseOf, ok, Refusal } from "../../lib/candid";
import type { Network } from "../../lib/network";
import { tidy } from "../../lib/numerals";
import { refresh, useApp, useQuery } from "../../state";

export function typeName(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** A new pool's rune is in no list of ours, so the indexer is asked. */
async function coinId({ indexer }: Network, text: string): Promise<string> {
  const name = letters(tidy(text));
  if (/^\d+:\d+$/.test(name)) return name;
  // A rune can be named BITCOIN or SATS too, and then goes by its id.
  if (/^(T?BTC|BITCOIN|SATS?|₿)$/.test(name) && !text.includes("•")) return BTC;
  const id = /^[A-Z]{1,28}$/.test(name) && (await indexer.get_rune(name))[0]?.rune_id;
  if (!id) throw new Error(`There is no rune named ${text}`);
  return id;
}

export function CreatePool({ onClose }: { onClose: () => void }): ReactNode {
  const { network, catalog } = useApp();
  const [{ isBusy, cause, twin }, setState] = useState<{ isBusy: boolean; cause?: string; twin?: string }>({
    isBusy: false,
  });
  const types = useQuery("types", async () =>
    ok(await network.amm.get_config({})).pool_types.filter((it) => !it.is_disabled),
  );
  async function create(form: FormData): Promise<void> {
    setState({ isBusy: true });
    try {
      const [first, second] = await Promise.all(
        form.getAll("coin").map((text) => coinId(network, `${text}`)),
      );
      const pool = ok(
        await network.amm.create_pool({ coins: [first, second], pool_type: [`${form.get("type")}`] }),
      );
      catalog.add(pool);
      location.hash = `#/pools/${pool.state.address}`;
      refresh();
    } catch (error) {
      const exists = error instanceof Refusal && caseOf(error.kind) === "PoolExists";
      if (exists) setState({ isBusy: false, twin: (error.kind as { PoolExists: string }).PoolExists });
      else setState({ isBusy: false, cause: catalog.explain(error) });
    }
  }
  return (
    <Dialog title="Create a pool" onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void create(new FormData(event.currentTarget));
        }}
      >
        <label>
          First coin
          <input name="coin" required defaultValue="BTC" maxLength={80} autoComplete="off" />
        </label>
        <label>
          Second coin
          <input name="coin" required placeholder="A rune's name or id" maxLength={80} autoComplete="off" />
        </label>
        <Answer to={types} subject="The pool types">
          {(all) => (
            <label>
              Type
              <select name="type">
                {all.map(({ name, fee_bps }) => (
                  <option key={name} value={name}>
                    {typeName(name)}, {percent(fee_bps / 1e4)} fee
                  </option>
                ))}
              </select>
            </label>
          )}
        </Answer>
        <small>It costs nothing, and is removed unless somebody adds liquidity within an hour.</small>
        {twin && (
          <p className="notice" role="status">
            This pool exists already. <a href={`#/pools/${twin}`}>Open it</a>
          </p>
        )}
        {cause && (
          <p className="notice warning" role="alert">
            {cause}
          </p>
        )}
        <button className="primary" disabled={isBusy || !types.data}>
          {isBusy ? "Creating…" : "Create"}
        </button>
      </form>
    </Dialog>
  );
}
