//! Which cards are shown, and in what order. Worked out only when the user or the list asks for
//! it, so that changing values never move a card.

use std::cmp::Ordering;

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
pub(crate) trait Collation {
    fn compare(&self, first: &str, second: &str) -> Ordering;
    /// Without case and accents.
    fn fold(&self, text: &str) -> String;
}

/// Indices into `devices`.
pub(crate) fn arrange(
    devices: &[Device],
    search: &str,
    sort: Sort,
    collation: &impl Collation,
) -> Vec<usize> {
    let mut order: Vec<_> = (0..devices.len()).collect();
    if devices.len() <= SHORT_LIST {
        return order;
    }
    let search = collation.fold(search.trim());
    if !search.is_empty() {
        order.retain(|&index| collation.fold(&devices[index].element.name).contains(&search));
    }
    let size = |device: &Device| {
        device.output(holeg_protocol::Consumption::Negative).map_or(-1.0, f64::abs)
    };
    order.sort_unstable_by(|&first, &second| {
        let (one, other) = (&devices[first], &devices[second]);
        let by_choice = match sort {
            Sort::AsInHoleg => Ordering::Equal,
            Sort::ByName => collation.compare(&one.element.name, &other.element.name),
            Sort::ByEnergy => size(other).total_cmp(&size(one)),
        };
        by_choice.then(first.cmp(&second))
    });
    order
}
