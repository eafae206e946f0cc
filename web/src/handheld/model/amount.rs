//! An amount as people type it.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mistake {
    NotANumber,
    Negative,
    /// Also "1.000" where the point is the decimal mark: it may mean one or a thousand.
    NotWhole,
    TooLarge,
}

/// `decimal_mark` is the locale's; the other one of point and comma separates thousands.
pub(crate) fn parse(typed: &str, decimal_mark: char) -> Result<i32, Mistake> {
    let is_filler = |letter: char| letter.is_whitespace() || matches!(letter, '\'' | '’');
    let text: String =
        typed.chars().filter(|&letter| !is_filler(letter)).map(western_digit).collect();
    let unsigned = text.strip_prefix(['+', '-', '−', '–']).unwrap_or(&text);
    if !unsigned.contains(|letter: char| letter.is_ascii_digit())
        || !unsigned.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.' || byte == b',')
    {
        return Err(Mistake::NotANumber);
    }
    if text.starts_with(['-', '−', '–']) {
        return Err(Mistake::Negative);
    }
    let (whole, fraction) = unsigned.split_once(decimal_mark).unwrap_or((unsigned, ""));
    let groups: Vec<_> = whole.split(['.', ',']).collect();
    let is_grouped_well = match &groups[..] {
        [only] => !only.is_empty(),
        // India groups by two, except for the last three.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
                && last.len() == 3
        }
        [] => false,
    };
    if !is_grouped_well || fraction.len() == 3 || fraction.bytes().any(|byte| byte != b'0') {
        return Err(Mistake::NotWhole);
    }
    let mut digits = whole.bytes().filter(u8::is_ascii_digit);
    digits
        .try_fold(0i32, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))
        .ok_or(Mistake::TooLarge)
}

/// Arabic, Persian and East Asian keyboards have digits of their own.
fn western_digit(letter: char) -> char {
    let value = ['\u{660}', '\u{6f0}', '\u{ff10}']
        .into_iter()
        .map(|zero| u32::from(letter).wrapping_sub(zero.into()));
    value.filter_map(|value| char::from_digit(value, 10)).next().unwrap_or(letter)
}

#[cfg(test)]
mod tests {
    use super::Mistake::*;
    use super::parse;

    #[test]
    fn what_people_type() {
        for (typed, english, german) in [
            (" 12 ", Ok(12), Ok(12)),
            ("+007", Ok(7), Ok(7)),
            ("1 000", Ok(1000), Ok(1000)),
            ("1\u{202f}000", Ok(1000), Ok(1000)),
            ("1’000", Ok(1000), Ok(1000)),
            ("１２", Ok(12), Ok(12)),
            ("1.000", Err(NotWhole), Ok(1000)),
            ("1,000", Ok(1000), Err(NotWhole)),
            ("2,147,483,647", Ok(i32::MAX), Err(NotWhole)),
            ("2,0", Err(NotWhole), Ok(2)),
            ("1.5", Err(NotWhole), Err(NotWhole)),
            ("0,500", Err(NotWhole), Err(NotWhole)),
            ("2147483648", Err(TooLarge), Err(TooLarge)),
            ("-1", Err(Negative), Err(Negative)),
            ("", Err(NotANumber), Err(NotANumber)),
            ("1e3", Err(NotANumber), Err(NotANumber)),
        ] {
            assert_eq!((parse(typed, '.'), parse(typed, ',')), (english, german), "{typed:?}");
        }
    }
}
