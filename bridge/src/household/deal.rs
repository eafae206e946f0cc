//! Shares a household's devices out among seats, evenly, and moves as few as it can.

use std::collections::{BTreeMap, BTreeSet};

/// Pairs of a seat and a device. With more seats than devices, seats share a device.
#[derive(Debug, Default)]
pub(super) struct Deal(BTreeSet<(u32, u32)>);

impl Deal {
    pub(super) fn has(&self, seat: u32, device: u32) -> bool {
        self.0.contains(&(seat, device))
    }

    pub(super) fn share(&self, seat: u32) -> Vec<u32> {
        self.0.range((seat, 0)..=(seat, u32::MAX)).map(|&(_, device)| device).collect()
    }

    pub(super) fn again(&self, seats: &BTreeSet<u32>, devices: &BTreeSet<u32>) -> Self {
        let swap = |(first, second)| (second, first);
        let pairs = self.0.iter().copied();
        Self(if seats.len() >= devices.len() {
            assign(seats, devices, &pairs.collect::<Vec<_>>()).collect()
        } else {
            assign(devices, seats, &pairs.map(swap).collect::<Vec<_>>()).map(swap).collect()
        })
    }
}

/// Gives each of `many` one of `few`, keeping the pairs of `before` as far as they fit.
fn assign(
    many: &BTreeSet<u32>,
    few: &BTreeSet<u32>,
    before: &[(u32, u32)],
) -> impl Iterator<Item = (u32, u32)> + use<> {
    let quota = many.len().checked_div(few.len()).unwrap_or(0);
    let mut extras = many.len().checked_rem(few.len()).unwrap_or(0);
    let mut loads: BTreeMap<u32, usize> = few.iter().map(|&one| (one, 0)).collect();
    let mut assigned = BTreeMap::new();
    for &(item, owner) in before {
        let Some(load) = loads.get_mut(&owner) else { continue };
        let fits = *load < quota || (*load == quota && extras > 0);
        if fits && many.contains(&item) && !assigned.contains_key(&item) {
            extras -= usize::from(*load == quota);
            *load += 1;
            assigned.insert(item, owner);
        }
    }
    let mut by_load: BTreeSet<_> = loads.into_iter().map(|(owner, load)| (load, owner)).collect();
    for item in many {
        if !assigned.contains_key(item)
            && let Some((load, owner)) = by_load.pop_first()
        {
            assigned.insert(*item, owner);
            by_load.insert((load + 1, owner));
        }
    }
    assigned.into_iter()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_stay_even_and_whole_while_phones_come_and_go() {
        let mut random = fastrand::Rng::with_seed(3);
        let (mut deal, mut seats, devices) = (Deal::default(), BTreeSet::new(), (0..9).collect());
        for _ in 0..2000 {
            let seat = random.u32(..18);
            let is_joining = !seats.remove(&seat) && seats.insert(seat);
            let next = deal.again(&seats, &devices);
            let sizes: Vec<_> = seats.iter().map(|&seat| next.share(seat).len()).collect();
            assert!(sizes.iter().all(|&size| size >= 1 && size.abs_diff(sizes[0]) <= 1));
            assert!(next.0.iter().all(|(seat, _)| seats.contains(seat)));
            let is_dealt = |&device: &u32| seats.iter().any(|&seat| next.has(seat, device));
            assert!(seats.is_empty() || devices.iter().all(is_dealt));
            if is_joining {
                assert!(next.0.difference(&deal.0).all(|&(gainer, _)| gainer == seat));
            }
            deal = next;
        }
    }
}
