//! Checks that a transaction pays enough to replace others. The replaced transactions need not have
//! signalled that they allow it.

use std::collections::BTreeSet;

use bitcoin::Txid;

use super::diagram::Diagram;
use super::rules::Rules;
use crate::ledger::graph::{Graph, Node};

/// The most clusters that one replacement may touch since release 31. Before that, the most transactions
/// that it may replace.
const MAX_REPLACED: usize = 100;

/// `replaced` is `conflicts` with their descendants.
pub fn check_bid(
    node: &Node,
    graph: &Graph,
    conflicts: &BTreeSet<Txid>,
    replaced: &BTreeSet<Txid>,
    rules: Rules,
) -> Result<(), String> {
    if rules.before_31 {
        check_before_31(node, graph, conflicts)?;
    }
    if graph.clusters().iter().filter(|cluster| !cluster.is_disjoint(conflicts)).count() > MAX_REPLACED {
        return Err(too_many("clusters"));
    }
    let price = graph.sum(replaced, |old| old.fee).saturating_add(rules.relay_fee(node.vbytes()));
    if node.fee < price {
        return Err(format!("its fee is {} sats, and replacing costs {price} (insufficient fee)", node.fee));
    }
    Ok(())
}

fn check_before_31(node: &Node, graph: &Graph, conflicts: &BTreeSet<Txid>) -> Result<(), String> {
    let sats_per_kvb = |node: &Node| u128::from(node.fee) * 1_000 / u128::from(node.vbytes());
    if let Some(dearer) = conflicts.iter().find(|&&old| sats_per_kvb(&graph[old]) >= sats_per_kvb(node)) {
        return Err(format!("its fee rate is no higher than that of {dearer} (insufficient fee)"));
    }
    // A descendant of two conflicts counts twice.
    if conflicts.iter().map(|&old| graph.with_descendants([old]).len()).sum::<usize>() > MAX_REPLACED {
        return Err(too_many("transactions"));
    }
    let is_new = |parent: &&Txid| conflicts.iter().all(|&old| !graph[old].parents.contains(*parent));
    match node.parents.iter().find(is_new) {
        Some(parent) => {
            Err(format!("it adds the unconfirmed parent {parent} (replacement-adds-unconfirmed)"))
        }
        None => Ok(()),
    }
}

fn too_many(things: &str) -> String {
    format!("it would replace more than {MAX_REPLACED} {things} (too many potential replacements)")
}

/// Miners must be better off, however much of the mempool they have room for.
pub fn check_diagram(before: &Graph, after: &Graph) -> Result<(), String> {
    match Diagram::of(before).zip(Diagram::of(after)) {
        Some((before, after)) if after.is_better_than(&before) => Ok(()),
        Some(_) => Err("it does not improve the fee rate diagram (replacement-failed)".into()),
        None => Err("it touches a cluster that is over the limit (too-large-cluster)".into()),
    }
}
