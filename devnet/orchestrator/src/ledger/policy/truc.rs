//! The rules of BIP 431 (TRUC). A transaction of version 3 has at most one unconfirmed relative, which
//! has version 3 too, and the child must be small.

use std::collections::BTreeSet;

use bitcoin::Txid;

use crate::ledger::graph::{Graph, Node};

const VERSION: i32 = 3;
const MAX_VBYTES: u64 = 10_000;
const MAX_CHILD_VBYTES: u64 = 1_000;

/// Returns the sibling that the transaction has to replace, if it has one.
pub fn check(
    node: &Node,
    graph: &Graph,
    conflicts: &BTreeSet<Txid>,
    may_replace: bool,
) -> Result<Option<Txid>, String> {
    let violation = |what: &str| Err(format!("{what} (TRUC-violation)"));
    if node.parents.iter().any(|&parent| (graph[parent].version == VERSION) != (node.version == VERSION)) {
        return violation("of it and an unconfirmed parent, only one has version 3");
    }
    if node.version != VERSION {
        return Ok(None);
    }
    if node.vbytes() > if node.parents.is_empty() { MAX_VBYTES } else { MAX_CHILD_VBYTES } {
        return violation("it is too large for version 3");
    }
    if graph.with_ancestors(node.parents.iter().copied()).len() > 1 {
        return violation("it has more than one unconfirmed ancestor");
    }
    let siblings = &graph.with_descendants(node.parents.iter().copied()) - &node.parents;
    match siblings.first() {
        Some(&sibling) if siblings.is_disjoint(conflicts) => {
            let is_only_child = siblings.len() == 1 && graph.with_ancestors([sibling]).len() == 2;
            if may_replace && is_only_child { Ok(Some(sibling)) } else { violation("its parent has a child") }
        }
        _ => Ok(None),
    }
}
