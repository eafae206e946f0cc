//! Numbers as people type them, for every field on both pages.
//!
//! `decimal_mark` is the locale's. The other one of point and comma separates thousands.

use crate::{format, messages as t};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mistake {
    NotANumber,
    Negative,
    NotWhole,
    /// Such as "1.000" where the point is the decimal mark: it may mean one or a thousand.
    Ambiguous,
    TooLarge,
}

impl Mistake {
    pub fn advice(self) -> String {
        match self {
            Self::NotANumber => t::type_a_number(),
            Self::Negative => t::number_negative(),
            Self::NotWhole => t::type_a_whole_number(&format::count(1000)),
            Self::Ambiguous => t::number_ambiguous(),
            Self::TooLarge => t::amount_too_large(&format::count(i32::MAX)),
        }
    }
}

struct Digits {
    whole: String,
    fraction: String,
    /// Such as "1.5" in German, which cannot be thousands.
    has_foreign_mark: bool,
}

fn digits(typed: &str, decimal_mark: char) -> Result<Digits, Mistake> {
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
    let could_be_thousands = |first: &str, last: &str| {
        (1..=3).contains(&first.len()) && !first.starts_with('0') && last.len() == 3
    };
    let (whole, fraction) = unsigned.split_once(decimal_mark).unwrap_or((unsigned, ""));
    let groups: Vec<_> = whole.split(['.', ',']).collect();
    let (whole, fraction, has_foreign_mark) = match groups[..] {
        _ if fraction.contains(['.', ',']) => return Err(Mistake::Ambiguous),
        [only] if could_be_thousands(only, fraction) => return Err(Mistake::Ambiguous),
        [only] => (only.into(), fraction, false),
        // India groups by two, except for the last three.
        [first, ref middle @ .., last]
            if could_be_thousands(first, last)
                && middle.iter().all(|group| (2..=3).contains(&group.len())) =>
        {
            (groups.concat(), fraction, false)
        }
        [first, last] if whole == unsigned => (first.into(), last, true),
        _ => return Err(Mistake::Ambiguous),
    };
    Ok(Digits { whole, fraction: fraction.into(), has_foreign_mark })
}

pub fn whole(typed: &str, decimal_mark: char) -> Result<i32, Mistake> {
    let digits = match digits(typed, decimal_mark) {
        Ok(digits)
            if !digits.has_foreign_mark && digits.fraction.bytes().all(|byte| byte == b'0') =>
        {
            digits.whole
        }
        Ok(_) | Err(Mistake::Ambiguous) => return Err(Mistake::NotWhole),
        Err(mistake) => return Err(mistake),
    };
    digits
        .bytes()
        .try_fold(0i32, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))
        .ok_or(Mistake::TooLarge)
}

/// It may end in its `unit`, as the page prints it.
pub fn decimal(typed: &str, unit: &str, decimal_mark: char) -> Result<f64, Mistake> {
    let typed = typed.trim().trim_start_matches('±');
    let Digits { whole, fraction, .. } =
        digits(typed.strip_suffix(unit).unwrap_or(typed), decimal_mark)?;
    format!("0{whole}.{fraction}")
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or(Mistake::NotANumber)
}

/// The seconds in minutes that were typed as 1.5, or as 1:30.
pub fn minutes_in_seconds(typed: &str, decimal_mark: char) -> Result<f64, Mistake> {
    let Some((minutes, seconds)) = typed.split_once(':') else {
        return Ok((decimal(typed, "min", decimal_mark)? * 60_000.0).round() / 1000.0);
    };
    match (whole(minutes, decimal_mark)?, whole(seconds, decimal_mark)?) {
        (minutes, rest @ ..60) if seconds.trim().len() > 1 => {
            Ok(f64::from(minutes) * 60.0 + f64::from(rest))
        }
        _ => Err(Mistake::NotANumber),
    }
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
    use super::{decimal, minutes_in_seconds, whole};

    #[test]
    fn whole_numbers() {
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
            assert_eq!((whole(typed, '.'), whole(typed, ',')), (english, german), "{typed:?}");
        }
    }

    #[test]
    fn decimals() {
        for (typed, english, german) in [
            ("2.5", Ok(2.5), Ok(2.5)),
            ("2,5", Ok(2.5), Ok(2.5)),
            (".5", Ok(0.5), Ok(0.5)),
            ("0.125", Ok(0.125), Ok(0.125)),
            ("30.000", Err(Ambiguous), Ok(30_000.0)),
            ("±30,000\u{a0}W", Ok(30_000.0), Err(Ambiguous)),
            ("1.234,5", Err(Ambiguous), Ok(1234.5)),
            ("1,234.567", Ok(1234.567), Err(Ambiguous)),
            ("3 kW", Err(NotANumber), Err(NotANumber)),
            ("−3", Err(Negative), Err(Negative)),
        ] {
            assert_eq!(
                (decimal(typed, "W", '.'), decimal(typed, "W", ',')),
                (english, german),
                "{typed:?}"
            );
        }
    }

    #[test]
    fn minutes() {
        let seconds = ["1.5", "1,5", "1:30", "0.1 min", "1:5", "1:75"]
            .map(|typed| minutes_in_seconds(typed, ','));
        assert_eq!(
            seconds,
            [Ok(90.0), Ok(90.0), Ok(90.0), Ok(6.0), Err(NotANumber), Err(NotANumber)]
        );
    }
}
