//! Seeded property tests of both decoders.

mod chunked {
    pub(crate) mod commands;
    pub(crate) mod updates;
}

use chunked::commands::commands_in;
use chunked::updates::updates_in;
use holeg_protocol::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn dialect() -> impl Strategy<Value = Dialect> {
    prop::sample::select(Dialect::ALL)
}

fn elements() -> impl Strategy<Value = Vec<Element>> {
    let element = (vec(any::<char>(), 0..12), any::<i32>(), any::<f32>(), any::<bool>()).prop_map(
        |(name, amount, energy, enabled)| Element {
            name: name.into_iter().collect(),
            amount,
            energy,
            enabled,
        },
    );
    vec(element, 0..8)
}

fn command() -> impl Strategy<Value = Command> {
    prop_oneof![
        any::<(i32, i32)>().prop_map(|(index, amount)| Command::SetAmount { index, amount }),
        any::<(i32, bool)>().prop_map(|(index, enabled)| Command::SetEnable { index, enabled }),
        any::<i32>().prop_map(|index| Command::IncreaseAmount { index }),
        any::<i32>().prop_map(|index| Command::DecreaseAmount { index }),
    ]
}

/// Mostly bytes that mean something, so that decoders get past the first one.
fn noise() -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![8 => Just(0), 2 => Just(20), 2 => 1..14u8, 1 => any::<u8>()], 0..96)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(20),
        failure_persistence: None,
        cases: 512,
        ..ProptestConfig::default()
    })]

    #[test]
    fn updates_round_trip(elements in elements(), dialect in dialect()) {
        let update = Update::parse(encode_update(&elements, dialect).unwrap()).unwrap();
        prop_assert_eq!((update.dialect(), update.element_count()), (dialect, elements.len()));
        prop_assert_eq!(update.entries().map(|entry| entry.to_element()).collect::<Vec<_>>(), elements);
    }

    #[test]
    fn any_chunking_gives_the_same_updates(lists in vec(elements(), 1..5), dialect in dialect(), size in 1..40usize) {
        let updates: Vec<_> = lists.iter().map(|list| encode_update(list, dialect).unwrap()).collect();
        prop_assert_eq!(updates_in(&updates.concat(), size), (updates, None));
    }

    #[test]
    fn any_chunking_gives_the_same_commands(commands in vec((command(), dialect()), 0..9), size in 1..20usize) {
        let mut stream = Vec::new();
        for (command, dialect) in &commands {
            command.encode(*dialect, &mut stream);
        }
        prop_assert_eq!(commands_in(&stream, size), (commands, None));
    }

    #[test]
    fn noise_never_panics_and_fails_alike_in_any_chunking(stream in noise(), size in 1..9usize) {
        prop_assert_eq!(updates_in(&stream, size), updates_in(&stream, usize::MAX));
        prop_assert_eq!(commands_in(&stream, size), commands_in(&stream, usize::MAX));
    }

    #[test]
    fn no_name_loses_an_update(name in vec(prop_oneof![any::<u8>(), Just(0xed), 0xa0..0xc1u8], 0..20)) {
        let bytes = [&[20, 0, 0, 0, 1, 0, name.len() as u8], &name[..], &[0, 0, 0, 7, 0, 0, 0, 0, 1]].concat();
        let element = Update::parse(bytes).unwrap().entries().next().unwrap().to_element();
        prop_assert_eq!((element.amount, element.name.is_empty()), (7, name.is_empty()));
    }
}
