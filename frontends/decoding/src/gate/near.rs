//! Which detectors the nearly likeliest explanations of a shot touch, in any class.

use super::{Findings, Gate, steps};

impl Gate {
    /// The detectors that explanations of a shot within `margin` nats of the likeliest may touch, rising.
    ///
    /// Matching knows that only for independent edges. So it is asked twice: with the weights that the edges of
    /// `evidence` imply, and with each edge as light as any edge that the first answer allows could make it.
    pub(crate) fn near_explanations(
        &self,
        findings: &mut Findings,
        fired: &[u32],
        evidence: &[u32],
        margin: f64,
    ) -> Vec<u32> {
        let (graph, Findings { matching, tight, is_listed, .. }) = (&self.model.graph, findings);
        let (mut nodes, mut evidence) = (fired.to_vec(), evidence.to_vec());
        for _ in 0..2 {
            let regions = matching.regions_given(&self.model, &evidence, fired);
            tight.find(graph, &matching.weights, &regions, steps(margin).into(), &mut nodes);
            nodes.retain(|&node| !std::mem::replace(&mut is_listed[node as usize], true));
            let arcs = nodes.iter().flat_map(|&node| graph.arcs_from(node as usize));
            let inside = arcs.filter(|&arc| is_listed.get(graph.heads()[arc] as usize) != Some(&false));
            evidence = inside.map(|arc| graph.edge_of(arc)).collect();
            nodes.iter().for_each(|&node| is_listed[node as usize] = false);
        }
        nodes.extend(self.free_loops(evidence, fired));
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The detectors within so many `hops` of the `suspects` and their partners. A likelier explanation may have such an
    /// edge as a piece of a Y error, and cancel the other piece by a closed loop, which no matching contains.
    pub(crate) fn around_suspects(&self, suspects: &[u32], hops: usize) -> Vec<u32> {
        let (graph, mut nodes) = (&self.model.graph, Vec::new());
        for &edge in suspects {
            nodes.extend(graph.ends()[edge as usize]);
            nodes
                .extend(self.model.implied(edge).iter().flat_map(|partner| graph.ends()[partner.0 as usize]));
        }
        for hop in 0..=hops {
            nodes.retain(|&node| (node as usize) < graph.nodes());
            nodes.sort_unstable();
            nodes.dedup();
            let known = if hop < hops { nodes.len() } else { 0 };
            for place in 0..known {
                nodes.extend(&graph.heads()[graph.arcs_from(nodes[place] as usize)]);
            }
        }
        nodes
    }

    /// A loop whose edges are all lightened costs almost nothing, so this gives the detectors of such loops.
    /// For example, Z errors on both qubits of a check XX are as likely as Y errors there, and the X parts of
    /// those fire nothing. It finds the loops of two edges. A longer one needs several paths to meet, which
    /// as a rule happens beside `fired` nodes, so it takes all that is lightened there too.
    fn free_loops(&self, mut evidence: Vec<u32>, fired: &[u32]) -> Vec<u32> {
        let (model, graph) = (&self.model, &self.model.graph);
        evidence.sort_unstable();
        evidence.dedup();
        let partners = |&edge: &u32| {
            let implied = model.implied(edge);
            (0..implied.len()).map(move |place| graph.ends()[implied[place].0 as usize])
        };
        let mut lightened: Vec<[u32; 2]> = evidence.iter().flat_map(partners).collect();
        lightened.sort_unstable();
        let doubled = lightened.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        let is_beside =
            |&&edge: &&u32| graph.ends()[edge as usize].iter().any(|end| fired.binary_search(end).is_ok());
        let ends = doubled.chain(evidence.iter().filter(is_beside).flat_map(partners));
        ends.flatten().filter(|&node| (node as usize) < graph.nodes()).collect()
    }
}
