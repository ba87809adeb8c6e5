//! The regions that grow around fired checks: which nodes each covers, and when two will touch.
//!
//! A region's radius is the dual variable of the blossom algorithm. It grows, stays or shrinks at one
//! unit of weight for each unit of time, so every length here is `offset + speed · time`.

use super::graph::{Graph, Weight};
use super::queue::Queue;

/// No node, region or entry of a list.
pub(super) const NONE: u32 = u32::MAX;
/// The boundary, where a region or a source is expected.
pub(super) const BOUNDARY: u32 = u32::MAX - 1;
const NEVER: i64 = i64::MAX;

/// A shortest path between two *sources*, which are the fired checks, numbered as they were given.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: u32,
    /// May be the boundary.
    pub to: u32,
    /// Where its edges lie in `Regions::paths`.
    pub path: [u32; 2],
}

impl Link {
    pub(super) const NONE: Self = Self { from: NONE, to: NONE, path: [0; 2] };

    pub(super) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, path: self.path }
    }
}

/// The first regions are those of the sources, in their order. The rest are blossoms.
#[derive(Clone, Copy)]
pub(super) struct Region {
    offset: i64,
    /// 1 for an outer region of a tree, −1 for an inner one, and 0 if it is matched or inside a blossom.
    pub speed: i32,
    /// The node that it covered last by its own growth. Earlier ones follow from `Claim::previous`.
    last_node: u32,
    /// The blossom that it is directly inside.
    pub blossom: u32,
    /// For a blossom, where its cycle lies in `Regions::cycles`.
    pub cycle: [u32; 2],
    /// The alternating tree that it is in, while its speed is not 0.
    pub tree: u32,
    /// To the region that it is matched with. The root of a tree has none.
    pub mate: Link,
    /// For an inner region, to the outer one above it.
    pub parent: Link,
}

/// How far past a node its region reaches. It is all that `next_contact` reads of a node.
#[derive(Clone, Copy)]
struct Cover {
    offset: i64,
    speed: i32,
    /// The outermost region around the node.
    region: u32,
}

const UNCOVERED: Cover = Cover { offset: 0, speed: 0, region: NONE };

/// How a node came to be covered.
#[derive(Clone, Copy)]
struct Claim {
    /// When the node is to look at its neighbours again.
    due: i64,
    source: u32,
    /// The first edge on the way back to the source, and the node at its other end.
    edge: u32,
    toward: u32,
    /// The node that the same region covered before it.
    previous: u32,
}

const UNCLAIMED: Claim = Claim { due: NEVER, source: NONE, edge: NONE, toward: NONE, previous: NONE };

#[derive(Clone, Copy)]
enum Reminder {
    Node(u32),
    Region(u32),
}

/// What the trees must deal with.
pub(super) enum Event {
    /// The region of `from`, which is growing, touches that of `to`, or the boundary.
    Touch(Link),
    /// An inner region has shrunk to nothing.
    Vanish(u32),
}

pub(super) struct Regions {
    pub list: Vec<Region>,
    /// The regions around each blossom, each with its link to the next.
    pub cycles: Vec<(u32, Link)>,
    pub paths: Vec<u32>,
    now: i64,
    /// The node of each source.
    sources: Vec<u32>,
    covers: Vec<Cover>,
    claims: Vec<Claim>,
    /// The nodes to clear before the next shot.
    reached: Vec<u32>,
    /// Nodes that have sped up or been uncovered, and so may touch a neighbour sooner than they are due.
    to_reschedule: Vec<u32>,
    queue: Queue<Reminder>,
    stack: Vec<u32>,
    /// For each source, its first contact at the start: the time and the arc.
    contacts: Vec<(i64, usize)>,
}

impl Regions {
    pub(super) fn new(nodes: usize) -> Self {
        let mut covers = vec![UNCOVERED; nodes + 1];
        covers[nodes].region = BOUNDARY;
        Self {
            list: Vec::new(),
            cycles: Vec::new(),
            paths: Vec::new(),
            now: 0,
            sources: Vec::new(),
            covers,
            claims: vec![UNCLAIMED; nodes + 1],
            reached: Vec::new(),
            to_reschedule: Vec::new(),
            queue: Queue::new(),
            stack: Vec::new(),
            contacts: Vec::new(),
        }
    }

    /// Starts a region at each of the `fired` nodes, which are distinct. Those that would first touch
    /// each other, or the boundary, start out matched at the radius that they would have had then.
    pub(super) fn start(&mut self, graph: &Graph, weights: &[Weight], fired: &[u32]) {
        for node in self.reached.drain(..).chain(self.sources.drain(..)) {
            (self.covers[node as usize], self.claims[node as usize]) = (UNCOVERED, UNCLAIMED);
        }
        self.list.clear();
        self.cycles.clear();
        self.paths.clear();
        self.to_reschedule.clear();
        self.contacts.clear();
        self.queue.clear();
        self.now = 0;
        self.sources.extend(fired);
        for (&node, source) in fired.iter().zip(0..) {
            self.covers[node as usize] = Cover { offset: 0, speed: 1, region: source };
            self.claims[node as usize].source = source;
            self.list.push(Region { last_node: node, tree: source, ..Region::growing() });
        }
        for &node in fired {
            self.contacts.push(self.next_contact(graph, weights, node as usize));
        }
        for (source, &node) in fired.iter().enumerate() {
            let (time, arc) = self.contacts[source];
            if time == NEVER || self.list[source].speed == 0 {
                continue;
            }
            let other = self.covers[graph.heads()[arc] as usize];
            if other.region != BOUNDARY
                && (other.speed == 0 || self.contacts[other.region as usize].0 != time)
            {
                self.schedule(node, time);
                continue;
            }
            let start = self.paths.len() as u32;
            self.paths.push(graph.edge_of(arc));
            let link = Link { from: source as u32, to: other.region, path: [start, start + 1] };
            for link in [link, link.reversed()].into_iter().filter(|link| link.from != BOUNDARY) {
                let region = &mut self.list[link.from as usize];
                (region.offset, region.speed, region.mate) = (time, 0, link);
                self.covers[region.last_node as usize] = Cover { offset: time, speed: 0, region: link.from };
            }
        }
    }

    pub(super) fn source_count(&self) -> usize {
        self.sources.len()
    }

    /// The outermost region around a source.
    #[inline]
    pub(super) fn around(&self, source: u32) -> u32 {
        self.covers[self.sources[source as usize] as usize].region
    }

    /// How far its region reaches beyond a node, once nothing moves.
    pub(super) fn radius_at(&self, node: u32) -> i64 {
        self.covers[node as usize].offset
    }

    /// Lets time run until the trees must act. `None` if nothing more can happen.
    pub(super) fn next_event(&mut self, graph: &Graph, weights: &[Weight]) -> Option<Event> {
        loop {
            while let Some(node) = self.to_reschedule.pop() {
                self.schedule(node, self.next_contact(graph, weights, node as usize).0);
            }
            let reminder;
            (self.now, reminder) = self.queue.pop()?;
            let event = match reminder {
                Reminder::Node(node) => self.look_around(graph, weights, node as usize),
                Reminder::Region(region) => self.shrink(region),
            };
            if event.is_some() {
                return event;
            }
        }
    }

    /// When a node will next touch a neighbour's region, cover it or be covered, and along which arc.
    #[inline]
    fn next_contact(&self, graph: &Graph, weights: &[Weight], node: usize) -> (i64, usize) {
        let (own, arcs, mut first) = (self.covers[node], graph.arcs_from(node), (NEVER, 0));
        for ((&head, &weight), arc) in
            graph.heads()[arcs.clone()].iter().zip(&weights[arcs.clone()]).zip(arcs)
        {
            let other = self.covers[head as usize];
            let speed = own.speed + other.speed;
            // The distance left is halved if both grow.
            let time = (i64::from(weight) - own.offset - other.offset) >> (speed >> 1 & 1);
            let time =
                std::hint::select_unpredictable((speed > 0) & (own.region != other.region), time, NEVER);
            first = std::hint::select_unpredictable(time < first.0, (time, arc), first);
        }
        first
    }

    #[inline]
    fn schedule(&mut self, node: u32, time: i64) {
        let due = &mut self.claims[node as usize].due;
        if time < *due {
            *due = time;
            self.queue.push(time, Reminder::Node(node));
        }
    }

    fn look_around(&mut self, graph: &Graph, weights: &[Weight], node: usize) -> Option<Event> {
        if self.claims[node].due != self.now {
            return None;
        }
        self.claims[node].due = NEVER;
        let (time, arc) = self.next_contact(graph, weights, node);
        if time != self.now {
            self.schedule(node as u32, time);
            return None;
        }
        self.to_reschedule.push(node as u32);
        let (head, edge) = (graph.heads()[arc] as usize, graph.edge_of(arc));
        let (growing, other) = if self.covers[node].speed > 0 { (node, head) } else { (head, node) };
        if self.covers[other].region != NONE {
            return Some(Event::Touch(self.link(growing, edge, other)));
        }
        let region = self.covers[growing].region;
        let previous = std::mem::replace(&mut self.list[region as usize].last_node, other as u32);
        self.covers[other] = Cover { offset: -self.now, speed: 1, region };
        let (due, source) = (self.claims[other].due, self.claims[growing].source);
        self.claims[other] = Claim { due, source, edge, toward: growing as u32, previous };
        self.reached.push(other as u32);
        if other != node {
            self.to_reschedule.push(other as u32);
        }
        None
    }

    /// The link that runs through an edge between two covered nodes, or from one to the boundary.
    fn link(&mut self, near: usize, edge: u32, far: usize) -> Link {
        let start = self.paths.len() as u32;
        self.paths.push(edge);
        for mut claim in [self.claims[near], self.claims[far]] {
            while claim.edge != NONE {
                self.paths.push(claim.edge);
                claim = self.claims[claim.toward as usize];
            }
        }
        let to = if self.covers[far].region == BOUNDARY { BOUNDARY } else { self.claims[far].source };
        Link { from: self.claims[near].source, to, path: [start, self.paths.len() as u32] }
    }

    /// The node that a shrinking region will uncover next, if any, and when; or else when it will vanish.
    /// At a speed of −1, an offset is the time of reaching zero.
    fn next_loss(&self, region: u32) -> (Option<usize>, i64) {
        let Region { last_node, offset, .. } = self.list[region as usize];
        let node =
            Some(last_node as usize).filter(|&node| last_node != NONE && self.claims[node].edge != NONE);
        (node, node.map_or(offset, |node| self.covers[node].offset))
    }

    fn shrink(&mut self, region: u32) -> Option<Event> {
        let (node, time) = self.next_loss(region);
        if self.list[region as usize].speed >= 0 || time != self.now {
            return None;
        }
        let Some(node) = node else { return Some(Event::Vanish(region)) };
        self.list[region as usize].last_node = self.claims[node].previous;
        self.covers[node] = UNCOVERED;
        self.to_reschedule.push(node as u32);
        self.queue.push(self.next_loss(region).1, Reminder::Region(region));
        None
    }

    /// Adds a blossom of radius 0 around the regions in `cycles` from `start` on, and gives its number.
    pub(super) fn enclose(&mut self, start: usize) -> u32 {
        let blossom = self.list.len() as u32;
        for &(child, _) in &self.cycles[start..] {
            let child = &mut self.list[child as usize];
            child.offset += i64::from(child.speed) * self.now;
            (child.speed, child.blossom) = (0, blossom);
        }
        self.list.push(Region {
            speed: 0,
            cycle: [start as u32, self.cycles.len() as u32],
            ..Region::growing()
        });
        blossom
    }

    /// Sets an outermost region moving at `speed` from its present radius.
    pub(super) fn set_speed(&mut self, number: u32, speed: i32) {
        let region = &mut self.list[number as usize];
        region.offset += i64::from(region.speed - speed) * self.now;
        region.speed = speed;
        let mut next = Some(number);
        while let Some(inside) = next {
            let Region { last_node: mut node, cycle: [start, end], .. } = self.list[inside as usize];
            while node != NONE {
                let old = self.covers[node as usize];
                let offset = old.offset + i64::from(old.speed - speed) * self.now;
                self.covers[node as usize] = Cover { offset, speed, region: number };
                // A node that slows down keeps its reminder, which can only come early.
                if speed > old.speed {
                    self.to_reschedule.push(node);
                }
                node = self.claims[node as usize].previous;
            }
            self.stack.extend(self.cycles[start as usize..end as usize].iter().map(|child| child.0));
            next = self.stack.pop();
        }
        if speed < 0 {
            self.queue.push(self.next_loss(number).1, Reminder::Region(number));
        }
    }
}

impl Region {
    fn growing() -> Self {
        let none = Link::NONE;
        Self {
            offset: 0,
            speed: 1,
            last_node: NONE,
            blossom: NONE,
            cycle: [0; 2],
            tree: NONE,
            mate: none,
            parent: none,
        }
    }
}
