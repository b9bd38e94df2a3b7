// The Orchestrator's queries whose real answers the stand-in's bindings may not decode.
// Candid skips the fields that are not named here.
import type { IDL } from "@icp-sdk/core/candid";
import type { Principal } from "@icp-sdk/core/principal";

export interface SentTx {
  status: [] | [{ Pending: null } | { Confirmed: number } | { Rejected: string }];
  included_block: [] | [{ block_height: number }];
  sent_tx_hex: string;
}

export interface Exchange {
  exchange_id: string;
  canister_id: Principal;
  status: object;
  /** Older versions of the Orchestrator do not say. */
  utxo_proof_enabled: [] | [boolean];
}

export interface Service {
  get_registered_exchanges(): Promise<Exchange[]>;
  get_tx_sent(txid: string): Promise<[] | [SentTx]>;
  /** Nothing from the stand-in, whose answer has another shape. */
  get_status(): Promise<[] | [{ invoke_paused: boolean }]>;
}

export const idlFactory: IDL.InterfaceFactory = ({ IDL }) => {
  const sent = IDL.Record({
    status: IDL.Opt(IDL.Variant({ Pending: IDL.Null, Confirmed: IDL.Nat32, Rejected: IDL.Text })),
    included_block: IDL.Opt(IDL.Record({ block_height: IDL.Nat32 })),
    sent_tx_hex: IDL.Text,
  });
  const status = IDL.Variant({ Active: IDL.Null, Halted: IDL.Reserved, Abandoned: IDL.Reserved });
  const exchange = IDL.Record({
    exchange_id: IDL.Text,
    canister_id: IDL.Principal,
    status,
    utxo_proof_enabled: IDL.Opt(IDL.Bool),
  });
  return IDL.Service({
    get_registered_exchanges: IDL.Func([], [IDL.Vec(exchange)], ["query"]),
    get_tx_sent: IDL.Func([IDL.Text], [IDL.Opt(sent)], ["query"]),
    get_status: IDL.Func([], [IDL.Opt(IDL.Record({ invoke_paused: IDL.Bool }))], ["query"]),
  });
};
