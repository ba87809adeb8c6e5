//! Sorts things into groups that share nothing.

use planartn_decoding::UnionFind;

/// The numbers of the `items`, grouped so that items which have a label in common are together.
/// Labels are under `labels`. Groups, and the items in each, keep their order.
pub(super) fn connected<I: Iterator<Item = usize>>(
    labels: usize,
    items: impl ExactSizeIterator<Item = I>,
) -> Vec<Vec<usize>> {
    let count = items.len();
    let (mut owners, mut partition) = (vec![usize::MAX; labels], UnionFind::new(count));
    for (item, labels) in items.enumerate() {
        for label in labels {
            owners[label] = owners[label].min(item);
            partition.join(item, owners[label]);
        }
    }
    let (mut groups, mut places): (Vec<Vec<usize>>, _) = (Vec::new(), vec![0; count]);
    for item in 0..count {
        let first = partition.root(item);
        if first == item {
            places[item] = groups.len();
            groups.push(Vec::new());
        }
        groups[places[first]].push(item);
    }
    groups
}
