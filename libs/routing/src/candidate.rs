//! A route that the search is considering, priced in floating point.

use crate::graph::{Graph, HopId};
use crate::model::Given;
use crate::shape::Shape;

pub(crate) struct Candidate {
    /// The route's hops, sorted by id.
    pub hops: Vec<HopId>,
    pub shape: Shape,
    /// The given amount.
    pub amount: f64,
    /// Each hop in order of travel, with the amount that enters it.
    pub flows: Vec<(HopId, f64)>,
    /// The output, or minus the input.
    pub score: f64,
    /// The route drains none of its pools.
    pub is_deep: bool,
}

impl Candidate {
    /// `None` if a pool would get less than its minimum. Tiny pools at a good price would otherwise
    /// crowd out the usable routes.
    pub fn new(graph: &Graph, hops: Vec<HopId>, amount: f64) -> Option<Self> {
        let shape = Shape::of(graph, &hops)?;
        let mut flows = Vec::with_capacity(hops.len());
        let score = graph.given.sign() * shape.trace(graph, amount, &mut |hop, flow| flows.push((hop, flow)));
        // Towards an exact output, rounding can lift a path's amounts over a pool's minimum.
        let is_exempt = graph.given == Given::Output && shape.is_path();
        let is_enough = |&(hop, flow): &(HopId, f64)| graph.admits(hop, flow) || is_exempt && flow > 0.0;
        let is_sound = score.is_finite() && flows.iter().all(is_enough);
        let is_deep = is_sound
            && flows.iter().all(|&(hop, flow)| !graph.at(hop, flow).is_drained(graph.at(hop, 0.0).slope));
        is_sound.then_some(Self { hops, shape, amount, flows, score, is_deep })
    }
}
