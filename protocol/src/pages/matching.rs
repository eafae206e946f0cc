//! Finds devices again in a list that was edited. The wire has no identity but the index.

use std::cmp::Ordering;

use crate::Element;

/// What to do with namesakes that their energies do not tell apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Twins {
    /// Match them in order, if there are as many as before.
    InOrder,
    Unmatched,
}

/// For each of `known`, its index in `present`.
pub fn locate(known: &[&Element], present: &[&Element], twins: Twins) -> Vec<Option<usize>> {
    // Both lists in one, so that sorting brings the candidates for a match together.
    let all = [known, present].concat();
    let mut open: Vec<usize> = (0..all.len()).collect();
    let mut partners = vec![None; all.len()];
    // First by name and energy. Then what is left by name alone, as energies change over time.
    for energy_mask in [u32::MAX, 0] {
        let key = |at: usize| (&all[at].name, all[at].energy.to_bits() & energy_mask);
        sort_indices(&mut open, &|first, second| key(first).cmp(&key(second)));
        for group in open.chunk_by(|&first, &second| key(first) == key(second)) {
            let (before, now) = group.split_at(group.partition_point(|&at| at < known.len()));
            if before.len() == now.len() && (before.len() == 1 || twins == Twins::InOrder) {
                for (&old, &new) in before.iter().zip(now) {
                    (partners[old], partners[new]) = (Some(new - known.len()), Some(old));
                }
            }
        }
        open.retain(|&at| partners[at].is_none());
    }
    partners.truncate(known.len());
    partners
}

/// Ties go by index. Not generic, since each kind of sort adds kilobytes to the handheld.
pub fn sort_indices(indices: &mut [usize], compare: &dyn Fn(usize, usize) -> Ordering) {
    indices.sort_unstable_by(|&first, &second| compare(first, second).then(first.cmp(&second)));
}
