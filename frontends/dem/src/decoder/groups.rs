//! Sorts things into groups that share nothing.

/// The numbers of the `items`, grouped so that items which have a label in common are together.
/// Labels are under `labels`. Groups, and the items in each, keep their order.
pub(super) fn connected<I: Iterator<Item = usize>>(
    labels: usize,
    items: impl Iterator<Item = I>,
) -> Vec<Vec<usize>> {
    fn root(parents: &mut [usize], mut item: usize) -> usize {
        while parents[item] != item {
            parents[item] = parents[parents[item]];
            item = parents[item];
        }
        item
    }
    let (mut owners, mut parents) = (vec![usize::MAX; labels], Vec::new());
    for (item, labels) in items.enumerate() {
        parents.push(item);
        for label in labels {
            owners[label] = owners[label].min(item);
            let (a, b) = (root(&mut parents, item), root(&mut parents, owners[label]));
            parents[a.max(b)] = a.min(b);
        }
    }
    let (mut groups, mut places): (Vec<Vec<usize>>, _) = (Vec::new(), vec![0; parents.len()]);
    for item in 0..parents.len() {
        let first = root(&mut parents, item);
        if first == item {
            places[item] = groups.len();
            groups.push(Vec::new());
        }
        groups[places[first]].push(item);
    }
    groups
}
