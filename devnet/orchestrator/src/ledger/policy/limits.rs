//! Bitcoin Core's limits on how many unconfirmed transactions may be connected by spending.

use std::collections::BTreeSet;

use bitcoin::Txid;

use crate::ledger::graph::{Graph, Node};

/// The limit on a transaction with its ancestors, or with its descendants, before release 31.
const MAX_CHAIN_LENGTH: usize = 25;
const MAX_CHAIN_VBYTES: u64 = 101_000;
/// The limit on all transactions that are connected, since release 31.
pub const MAX_CLUSTER_LENGTH: usize = 64;
const MAX_CLUSTER_WEIGHT: u64 = 404_000;

/// Checks the limits of the releases before 31, for a `node` that is not in `graph` yet. The one extra
/// descendant that those releases allow is not modelled.
pub fn check_chain(node: &Node, graph: &Graph) -> Result<(), String> {
    let has_room = |family: &BTreeSet<Txid>| {
        family.len() < MAX_CHAIN_LENGTH && graph.sum(family, Node::vbytes) + node.vbytes() <= MAX_CHAIN_VBYTES
    };
    let ancestors = graph.with_ancestors(node.parents.iter().copied());
    if !has_room(&ancestors) {
        return Err(too_long("with its unconfirmed ancestors it exceeds"));
    }
    match ancestors.into_iter().find(|&ancestor| !has_room(&graph.with_descendants([ancestor]))) {
        Some(full) => Err(too_long(&format!("with its descendants, {full} would exceed"))),
        None => Ok(()),
    }
}

fn too_long(subject: &str) -> String {
    format!("{subject} {MAX_CHAIN_LENGTH} transactions or {MAX_CHAIN_VBYTES} vbytes (too-long-mempool-chain)")
}

/// Checks the limits since release 31, for a `node` that is not in `graph` yet.
pub fn check_cluster(node: &Node, graph: &Graph) -> Result<(), String> {
    let others = graph.connected_to(node.parents.iter().copied());
    if others.len() >= MAX_CLUSTER_LENGTH
        || graph.sum(&others, |other| other.weight) + node.weight > MAX_CLUSTER_WEIGHT
    {
        return Err(format!(
            "its cluster would exceed {MAX_CLUSTER_LENGTH} transactions or {} vbytes (too-large-cluster)",
            MAX_CLUSTER_WEIGHT / 4
        ));
    }
    Ok(())
}
