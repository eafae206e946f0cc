//! Finds devices again in a list that was edited. The wire has no identity but the index.

use std::collections::HashMap;

use holeg_protocol::Element;

/// What to do with namesakes that their energies do not tell apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Twins {
    /// Match them in order, if there are as many as before.
    InOrder,
    Unmatched,
}

/// For each of `known`, its index in `present`.
pub(super) fn locate(known: &[&Element], present: &[&Element], twins: Twins) -> Vec<Option<usize>> {
    let mut found = vec![None; known.len()];
    let mut is_taken = vec![false; present.len()];
    // First by name and energy. Then what is left by name alone, as energies change over time.
    for with_energy in [true, false] {
        let mut groups: HashMap<(&str, u32), [Vec<usize>; 2]> = HashMap::new();
        for (side, elements) in [known, present].into_iter().enumerate() {
            for (index, element) in elements.iter().enumerate() {
                let is_open = if side == 0 { found[index].is_none() } else { !is_taken[index] };
                if is_open {
                    let energy = if with_energy { element.energy.to_bits() } else { 0 };
                    groups.entry((&element.name, energy)).or_default()[side].push(index);
                }
            }
        }
        for [before, now] in groups.values() {
            if before.len() == now.len() && (before.len() == 1 || twins == Twins::InOrder) {
                for (&old, &new) in before.iter().zip(now) {
                    found[old] = Some(new);
                    is_taken[new] = true;
                }
            }
        }
    }
    found
}
