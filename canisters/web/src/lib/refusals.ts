// Each of the Orchestrator's error codes as a sentence, with what cures it.
import { Refusal } from "./candid";

/**
 * "resend": the same transaction may pass in a moment. "rebuild": one that is built anew may pass.
 * "none": the sentence says what else to do.
 */
export type Cure = "resend" | "rebuild" | "none";

const FAULTY =
  "REE found fault with the transaction, and nothing was spent. Reload the page, and report this if it happens again";
const MOVED = "A pool moved while you were signing, and nothing was spent";

/** By code, and for an exchange's refusal by its words too. The first that matches counts. */
const TABLE: [RegExp, Cure, string][] = [
  [/^301/, "rebuild", "The miner fee that REE asks has risen, and nothing was spent"],
  [/^40[12]/, "none", "REE could not read the signed transaction. Update your wallet, and try again"],
  [/^403/, "rebuild", "REE does not take one of your coins until a block confirms it, and nothing was spent"],
  [/^404/, "rebuild", `${MOVED}. Or one of your coins was used elsewhere`],
  [/^406/, "none", "REE counts the runes differently. Wait for the next block, and try again"],
  [/^408/, "none", "The route has more pools than REE takes. Try a smaller amount, or trade in two steps"],
  [
    /^409:002/,
    "none",
    "REE has not registered this exchange, or has stopped it. Ask the operator of this site",
  ],
  [/^409:007/, "none", "A pool has too many unconfirmed transactions. Try again after the next block"],
  [/^(407|409|410)/, "none", FAULTY],
  [/^501/, "none", "REE is paused. Try again once its operators resume it"],
  [/^502/, "resend", "REE had an internal error. Try again in a few minutes"],
  [/^50[34]/, "resend", "REE cannot reach its indexer. Try again in a few minutes"],
  [/^505/, "none", "Bitcoin would not accept the transaction. Try again after the next block"],
  [/^(599|702).*(pool state expired|Executing)/s, "rebuild", MOVED],
  [/^(599.*\b)?701:/s, "resend", "An exchange does not answer. Try again in a few minutes"],
  [
    /^(599.*\b)?703:/s,
    "none",
    "An exchange gave a faulty answer, and nothing was spent. Ask the operator of this site",
  ],
  [/^(599|702)/, "none", "An exchange refused, and nothing was spent. Quote again"],
];
const UNKNOWN =
  "REE refused the transaction, and nothing was spent. Try again after the next block, and report this if it lasts";

export class OrchestratorRefusal extends Refusal {
  /** Such as "409:007". */
  readonly code?: string;
  readonly cure: Cure;
  /** Without REE's own words. */
  readonly summary: string;

  constructor(readonly reply: string) {
    const [, cure = "none", summary = UNKNOWN] = TABLE.find(([pattern]) => pattern.test(reply)) ?? [];
    const [prefix = "", code] = /^(\d{3}(?::\d{3})?)\W*/.exec(reply) ?? [];
    const detail = reply.slice(prefix.length).replace(/^.*\b70\d: /s, "");
    // Where the cause is REE's own doing, its words would add nothing.
    const isTelling = cure === "none" && detail !== "" && !/^(40[128]|409:00[27]|501)/.test(reply);
    super(
      summary,
      undefined,
      isTelling ? [`The reason given${code ? ` (code ${code.replace(":", "-")})` : ""}: ${detail}`] : [],
    );
    [this.code, this.cure, this.summary] = [code, cure, summary];
  }
}
