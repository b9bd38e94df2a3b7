// Each of the Orchestrator's error codes as a sentence, with what cures it.
// It follows `runeway_api::orchestrator::Refusal`, in words for somebody who has only this page.
import { Refusal } from "./candid";

/**
 * "resend": the same transaction may pass in a moment. "rebuild": one that is built anew may pass.
 * "none": the sentence says what else to do.
 */
export type Cure = "resend" | "rebuild" | "none";
/** The last is true where REE's own words help to mend the fault. */
type Meaning = [Cure, string, boolean?];

export const POOL_MOVED = "A pool moved while you were signing, and nothing was spent";
const FAULTY: Meaning = [
  "none",
  "REE found fault with the transaction, and nothing was spent. Reload the page, and tell this site's operator if it stays",
  true,
];
const UNREADABLE: Meaning = [
  "none",
  "REE cannot use the signed transaction. Update your wallet, and try again",
  true,
];
const NO_INDEXER: Meaning = ["resend", "REE cannot reach its runes indexer. Try again in a few minutes"];
const REFUSED: Meaning = [
  "none",
  "An exchange refused, and nothing was spent. Mend what it names, and quote again",
  true,
];
const UNKNOWN: Meaning = [
  "none",
  "REE refused, for a reason that it does not document. Try again after the next block, and tell this site's operator if it stays",
  true,
];

const MEANINGS = new Map<string, Meaning>([
  ["301", ["rebuild", "The miner fee that REE asks has risen, and nothing was spent"]],
  ["401", UNREADABLE],
  ["402", UNREADABLE],
  [
    "403",
    ["none", "REE does not take one of your coins until a block confirms it. Try again after the next block"],
  ],
  ["404", ["rebuild", `${POOL_MOVED}. Or one of your coins was used elsewhere`]],
  [
    "406",
    [
      "none",
      "REE does not accept how this moves runes. Try again after the next block, and tell this site's operator if it stays",
      true,
    ],
  ],
  ["407", FAULTY],
  [
    "408",
    [
      "rebuild",
      "The route has more pools than REE takes. A smaller amount, or a trade in two steps, has fewer",
    ],
  ],
  ["409", FAULTY],
  ["409:002", ["none", "REE has not registered this exchange. Tell this site's operator"]],
  ["409:007", ["none", "A pool has too many unconfirmed transactions. Try again after the next block"]],
  ["410", FAULTY],
  ["501", ["none", "REE is paused. Try again once its operators resume it"]],
  ["502", ["resend", "REE had an internal error. Try again in a few minutes"]],
  ["503", NO_INDEXER],
  ["504", NO_INDEXER],
  ["505", ["none", "Bitcoin would not accept the transaction. Try again after the next block", true]],
  ["599", REFUSED],
  ["701", ["resend", "An exchange does not answer. Try again in a few minutes"]],
  ["702", REFUSED],
  ["703", ["none", "An exchange gave a faulty answer, and may be halted. Tell this site's operator"]],
]);

function meaning(outer: string, code: string, detail: string): Meaning {
  if (outer.startsWith("599") && detail.includes("pool state expired")) return ["rebuild", POOL_MOVED];
  // The trade that holds the pool may yet fail, and sending again costs no signature.
  if (outer.startsWith("599") && detail.includes("Executing"))
    return ["resend", "A pool is busy with other trades, and nothing was spent. Try again in a moment"];
  return MEANINGS.get(code) ?? MEANINGS.get(code.slice(0, 3)) ?? UNKNOWN;
}

export class OrchestratorRefusal extends Refusal {
  /** Such as "409:007". Where an exchange failed, it is the code of that failure. */
  readonly code: string;
  readonly cure: Cure;

  constructor(readonly reply: string) {
    const [, outer = "", rest] = /^\s*(\d{3}(?::\d{3}(?!\d))?(?!\d))?[: ]*(.*)$/s.exec(
      reply,
    ) as RegExpExecArray;
    const [, code = outer, detail = rest] =
      (outer.startsWith("599") && /\b(70[1-4]): *(.*)$/s.exec(rest)) || [];
    const [cure, words, isTelling] = meaning(outer, code, rest);
    super(words, undefined, isTelling ? [`REE said${code && ` ${code.slice(0, 3)}`}: ${detail}`] : []);
    [this.code, this.cure] = [code, cure];
  }
}
