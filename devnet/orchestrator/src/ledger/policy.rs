//! The rules that a node applies before it relays a transaction, in the order in which Bitcoin Core
//! applies them. Each refusal ends with Core's own name for it.

mod diagram;
pub mod limits;
mod replacement;
pub mod rules;
pub mod standard;
mod truc;

use std::collections::BTreeSet;

use bitcoin::Txid;
use runeway_tx::{ReadPsbt, verify_input};

use super::graph::{Graph, Node};
use super::time_locks;

/// What becomes of a transaction whose input is already spent in the mempool.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnConflict {
    Refuse,
    /// It replaces the other spender whatever it pays, as if a miner preferred it.
    Replace,
    /// It replaces the other spender if it pays what the rules for replacement ask.
    Outbid,
}

/// Only single-key spends that sign all inputs and outputs pass.
pub fn verify_signatures(read: &ReadPsbt) -> Result<(), String> {
    (0..read.tx.input.len())
        .try_for_each(|index| verify_input(read, index).map_err(|error| format!("input {index} {error}")))
}

/// Applies the rules, and returns the transactions that leave the mempool if this one enters.
/// `conflicts` spend the same inputs. `graph` has the clusters of the conflicts and of the transaction's
/// parents.
pub(super) fn check(
    read: &ReadPsbt,
    node: &Node,
    graph: &Graph,
    mut conflicts: BTreeSet<Txid>,
    on_conflict: OnConflict,
) -> Result<BTreeSet<Txid>, String> {
    let rules = rules::current();
    standard::check(&read.tx, node, rules)?;
    time_locks::check(&read.tx)?;
    let relay_fee = rules.relay_fee(node.vbytes());
    if node.fee < relay_fee {
        return Err(format!(
            "its fee is {} sats, and relay costs {relay_fee} (min relay fee not met)",
            node.fee
        ));
    }
    conflicts.extend(truc::check(node, graph, &conflicts, on_conflict != OnConflict::Refuse)?);

    let replaced = graph.with_descendants(conflicts.iter().copied());
    let must_outbid = on_conflict == OnConflict::Outbid && !conflicts.is_empty();
    if must_outbid {
        replacement::check_bid(node, graph, &conflicts, &replaced, rules)?;
    }
    let staged = Node { parents: &node.parents - &replaced, ..node.clone() };
    let mut after = graph.without(&replaced);
    if rules.before_31 {
        // Releases before 31 count what is about to be replaced, unless there is a single conflict.
        limits::check_chain(&staged, if must_outbid && conflicts.len() > 1 { graph } else { &after })?;
    }
    limits::check_cluster(&staged, &after)?;
    if must_outbid {
        after.insert(read.txid, staged);
        replacement::check_diagram(graph, &after)?;
    }
    if !node.parents.is_disjoint(&replaced) {
        return Err("it descends from a transaction that it replaces (bad-txns-spends-conflicting-tx)".into());
    }
    Ok(replaced)
}
