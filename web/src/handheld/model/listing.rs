//! Which cards are shown, and in what order. Worked out only when the user or the list asks for
//! it, so that changing values never move a card.

use std::cmp::Ordering;

use holeg_protocol::pages::sort_indices;

use super::devices::Device;

/// Up to this many devices, search and sorting would only take room.
pub(crate) const SHORT_LIST: usize = 11;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Sort {
    #[default]
    AsInHoleg,
    ByName,
    ByEnergy,
}

/// Comparing and searching text by the rules of the user's language.
pub(crate) struct Collation {
    pub(crate) compare: fn(&str, &str) -> i32,
    /// Without case and accents.
    pub(crate) fold: fn(&str) -> String,
}

/// Indices into `devices`. Those of this seat's `share` come first.
pub(crate) fn arrange(
    devices: &[Device],
    search: &str,
    sort: Sort,
    share: Option<&[u32]>,
    collation: &Collation,
) -> Vec<usize> {
    let mut order: Vec<_> = (0..devices.len()).collect();
    let (search, sort) =
        if devices.len() > SHORT_LIST { (search.trim(), sort) } else { ("", Sort::AsInHoleg) };
    if !search.is_empty() {
        let search = (collation.fold)(search);
        order.retain(|&index| (collation.fold)(&devices[index].element.name).contains(&search));
    }
    let size = |device: &Device| {
        device.output(holeg_protocol::Consumption::Negative).map_or(-1.0, f64::abs)
    };
    let is_anothers =
        |index: usize| share.is_some_and(|share| share.binary_search(&(index as u32)).is_err());
    sort_indices(&mut order, &|first, second| {
        let (one, other) = (&devices[first], &devices[second]);
        is_anothers(first).cmp(&is_anothers(second)).then_with(|| match sort {
            Sort::AsInHoleg => Ordering::Equal,
            Sort::ByName => (collation.compare)(&one.element.name, &other.element.name).cmp(&0),
            Sort::ByEnergy => size(other).total_cmp(&size(one)),
        })
    });
    order
}
