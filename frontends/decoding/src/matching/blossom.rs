//! Edmonds' alternating trees and blossoms, on regions that touch.
//!
//! Each unmatched source is the root of a tree. Down a tree, *outer* regions, which grow, alternate
//! with *inner* ones, which shrink, and each inner region is matched with the outer one below it. Links
//! name sources, never regions, so they stay true when blossoms form and open around their ends.

use super::graph::{Graph, Weight};
use super::regions::{BOUNDARY, Event, Link, NONE, Region, Regions};

/// The working memory of matching on one graph.
pub(crate) struct Blossom {
    regions: Regions,
    /// How many trees are left.
    trees: usize,
    /// A region that joined a tree, and the place here of the one that joined it before.
    members: Vec<(u32, u32)>,
    /// For each tree, the place of its last member. Trees have the numbers of their first roots.
    last_members: Vec<u32>,
    climb: Vec<(u32, Link)>,
    /// Blossoms to open at the end, each with the source by which it is matched.
    unopened: Vec<(u32, u32)>,
    /// All false between calls.
    is_taken: Vec<bool>,
    is_above: Vec<bool>,
}

impl Blossom {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self {
            regions: Regions::new(graph.nodes()),
            trees: 0,
            members: Vec::new(),
            last_members: Vec::new(),
            climb: Vec::new(),
            unopened: Vec::new(),
            is_taken: vec![false; graph.ends().len()],
            is_above: Vec::new(),
        }
    }

    /// Appends to `edges` the lightest set that is odd at just the `fired` nodes, which are distinct.
    /// Tells whether there is one. The weights are by arc, and may change from call to call.
    pub(crate) fn solve(
        &mut self,
        graph: &Graph,
        weights: &[Weight],
        fired: &[u32],
        edges: &mut Vec<u32>,
    ) -> bool {
        self.regions.start(graph, weights, fired);
        self.trees = self.regions.list.iter().filter(|region| region.speed > 0).count();
        self.members.clear();
        self.last_members.clear();
        self.members.extend((0..fired.len() as u32).map(|source| (source, NONE)));
        self.last_members.extend(0..fired.len() as u32);
        while self.trees > 0 {
            match self.regions.next_event(graph, weights) {
                Some(Event::Touch(link)) => self.touch(link),
                Some(Event::Vanish(region)) if region as usize >= fired.len() => self.open_blossom(region),
                Some(Event::Vanish(region)) => self.implode(region),
                None => return false,
            }
        }
        self.collect_edges(edges);
        true
    }

    /// How far the regions of the last matching reach beyond a fired node.
    pub(crate) fn radius_at(&self, node: u32) -> i64 {
        self.regions.radius_at(node)
    }

    fn region(&mut self, number: u32) -> &mut Region {
        &mut self.regions.list[number as usize]
    }

    fn touch(&mut self, link: Link) {
        if link.to == BOUNDARY {
            return self.augment(link);
        }
        let (tree, far) = (self.region(self.regions.around(link.from)).tree, self.regions.around(link.to));
        let other = *self.region(far);
        if other.speed > 0 && other.tree == tree {
            self.form_blossom(link);
        } else if other.speed > 0 {
            self.augment(link);
            self.augment(link.reversed());
        } else if other.mate.to == BOUNDARY {
            self.region(far).mate = link.reversed();
            self.augment(link);
        } else {
            self.region(far).parent = link.reversed();
            self.join(far, tree, -1);
            self.join(self.regions.around(other.mate.to), tree, 1);
        }
    }

    fn join(&mut self, region: u32, tree: u32, speed: i32) {
        self.region(region).tree = tree;
        self.regions.set_speed(region, speed);
        let last = std::mem::replace(&mut self.last_members[tree as usize], self.members.len() as u32);
        self.members.push((region, last));
    }

    /// Matches an outer region by `link`, shifts the matches on its way up to the root, and stops its tree.
    fn augment(&mut self, mut link: Link) {
        let tree = self.region(self.regions.around(link.from)).tree;
        loop {
            let old = std::mem::replace(&mut self.region(self.regions.around(link.from)).mate, link);
            if old.to == NONE {
                break;
            }
            let inner = self.region(self.regions.around(old.to));
            inner.mate = inner.parent;
            link = inner.parent.reversed();
        }
        let mut place = self.last_members[tree as usize];
        while place != NONE {
            let member;
            (member, place) = self.members[place as usize];
            if self.region(member).tree == tree && self.region(member).speed != 0 {
                self.regions.set_speed(member, 0);
            }
        }
        self.trees -= 1;
    }

    /// The link from a region of a tree to the one above it, and that region. The root has none.
    fn step_up(&self, region: u32) -> Option<(Link, u32)> {
        let Region { speed, mate, parent, .. } = self.regions.list[region as usize];
        let link = if speed > 0 { mate } else { parent };
        (link.to != NONE).then(|| (link, self.regions.around(link.to)))
    }

    /// Makes one outer region of the odd cycle that `link` closes in a tree.
    fn form_blossom(&mut self, link: Link) {
        let (near, start) = (self.regions.around(link.from), self.regions.cycles.len());
        self.is_above.resize(self.regions.list.len(), false);
        // Each region from the near end up to the root, with its link to the one before in this list.
        self.climb.clear();
        self.climb.push((near, link));
        while let Some((up, above)) = self.step_up(self.climb[self.climb.len() - 1].0) {
            self.climb.push((above, up.reversed()));
        }
        self.climb.iter().for_each(|step| self.is_above[step.0 as usize] = true);
        let mut base = self.regions.around(link.to);
        while let Some((up, above)) = self.step_up(base).filter(|_| !self.is_above[base as usize]) {
            self.regions.cycles.push((base, up));
            base = above;
        }
        self.climb.iter().for_each(|step| self.is_above[step.0 as usize] = false);
        self.regions.cycles.extend(self.climb.iter().rev().skip_while(|step| step.0 != base));

        let Region { tree, mate, .. } = *self.region(base);
        let blossom = self.regions.enclose(start);
        self.region(blossom).mate = mate;
        self.join(blossom, tree, 1);
    }

    /// An inner source of radius 0 lets the outer regions above and below it touch through it.
    fn implode(&mut self, source: u32) {
        let (Region { mate, parent, .. }, start) = (*self.region(source), self.regions.paths.len() as u32);
        for [first, end] in [mate.path, parent.path] {
            self.regions.paths.extend_from_within(first as usize..end as usize);
        }
        self.form_blossom(Link {
            from: mate.to,
            to: parent.to,
            path: [start, self.regions.paths.len() as u32],
        });
    }

    /// The place in a blossom's cycle of the region that holds `source`.
    fn place_in(&self, blossom: u32, source: u32) -> usize {
        let (list, mut child) = (&self.regions.list, source);
        while list[child as usize].blossom != blossom {
            child = list[child as usize].blossom;
        }
        let [start, end] = list[blossom as usize].cycle.map(|place| place as usize);
        self.regions.cycles[start..end].iter().take_while(|entry| entry.0 != child).count()
    }

    /// Replaces an inner blossom of radius 0 by the even way around its cycle, and pairs off the rest.
    fn open_blossom(&mut self, blossom: u32) {
        let Region { tree, mate, parent, cycle: [start, end], .. } = *self.region(blossom);
        let (start, count) = (start as usize, (end - start) as usize);
        let entry = self.place_in(blossom, parent.from);
        let ahead = (self.place_in(blossom, mate.from) + count - entry) % count;
        let (is_forward, exit) = if ahead.is_multiple_of(2) { (true, ahead) } else { (false, count - ahead) };
        self.region(blossom).speed = 0;
        let mut back = parent;
        for step in 0..count {
            let at = |step: usize| {
                self.regions.cycles
                    [start + (if is_forward { entry + step } else { entry + count - step }) % count]
            };
            let (child, onward) =
                (at(step).0, if is_forward { at(step).1 } else { at(step + 1).1.reversed() });
            let region = self.region(child);
            region.blossom = NONE;
            if step > exit {
                region.mate = if step % 2 == 1 { onward } else { back };
                self.regions.set_speed(child, 0);
            } else if step % 2 == 1 {
                region.mate = back;
                self.join(child, tree, 1);
            } else {
                (region.parent, region.mate) = (back, if step == exit { mate } else { onward });
                self.join(child, tree, -1);
            }
            back = onward.reversed();
        }
    }

    /// Pairs off the inside of every blossom, and appends the edges that an odd number of paths take.
    fn collect_edges(&mut self, edges: &mut Vec<u32>) {
        let (first, regions) = (edges.len(), &self.regions);
        let mut take =
            |link: Link| edges.extend(&regions.paths[link.path[0] as usize..link.path[1] as usize]);
        let is_blossom = |&(region, _): &(u32, u32)| region as usize >= regions.source_count();
        for source in 0..regions.source_count() as u32 {
            let region = regions.around(source);
            let mate = regions.list[region as usize].mate;
            if mate.from == source {
                self.unopened.extend(Some((region, source)).filter(is_blossom));
                if mate.from < mate.to {
                    take(mate);
                }
            }
        }
        while let Some((blossom, source)) = self.unopened.pop() {
            let [start, end] = regions.list[blossom as usize].cycle.map(|place| place as usize);
            let entry = self.place_in(blossom, source);
            let at = |step: usize| regions.cycles[start + (entry + step) % (end - start)];
            self.unopened.extend(Some((at(0).0, source)).filter(is_blossom));
            for step in (1..end - start).step_by(2) {
                let (child, link) = at(step);
                take(link);
                self.unopened
                    .extend([(child, link.from), (at(step + 1).0, link.to)].into_iter().filter(is_blossom));
            }
        }
        edges[first..].iter().for_each(|&edge| self.is_taken[edge as usize] ^= true);
        let mut kept = first;
        for place in first..edges.len() {
            edges[kept] = edges[place];
            kept += usize::from(std::mem::take(&mut self.is_taken[edges[place] as usize]));
        }
        edges.truncate(kept);
    }
}
