//! Variables as env files give them. Docker's `--env-file` takes each line as it stands, so quotes,
//! comments and Windows line ends arrive as part of the value.

use anyhow::{Result, bail};
use clap::builder::BoolishValueParser;
use clap::{Arg, Command};

use crate::config::{typed_path, unquoted};

/// The value that was meant. Empty means unset.
pub(crate) fn meant(raw: &str) -> Result<String, &'static str> {
    let is_padding =
        |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}');
    let text = raw.trim_matches(is_padding);
    let comments =
        text.match_indices('#').filter(|&(at, _)| at == 0 || text[..at].ends_with(is_padding));
    let ends = comments.map(|(at, _)| at).chain([text.len()]);
    let candidates: Vec<_> =
        ends.map(|end| text[..end].trim_matches(is_padding).trim_end_matches(';')).collect();
    // A # between quotes starts no comment.
    let value = candidates.iter().find_map(|text| unquoted(text)).unwrap_or(candidates[0]);
    let is_quote = |letter: char| "\"“”„".contains(letter);
    let names_variable = value.contains("${")
        || value.contains("$(")
        || value.starts_with('`')
        || value.strip_prefix('$').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
        || value.strip_prefix('%').is_some_and(|rest| rest.contains('%'));
    if names_variable {
        Err("it names a variable or command that nothing has replaced. Write the value itself")
    } else if value.starts_with(is_quote) || value.ends_with(is_quote) || value.starts_with('\'') {
        Err("a quote has no partner. Leave the quotes out")
    } else if value.starts_with('=') || value.starts_with("HOLEG_") && value.contains('=') {
        Err("it holds a part of its own line. Write NAME=value, with one = and no spaces")
    } else if value.starts_with('~') {
        Ok(typed_path(value).display().to_string())
    } else {
        Ok(value.to_owned())
    }
}

/// Also lists with each item in quotes, in brackets, or with a comma at the end.
pub(crate) fn meant_list(raw: &str) -> Result<String, &'static str> {
    let whole = meant(raw).unwrap_or_else(|_| raw.trim().to_owned());
    let inner = whole
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .filter(|inner| inner.contains(['"', '\'']));
    let items = inner.unwrap_or(&whole).split(',').map(meant).collect::<Result<Vec<_>, _>>()?;
    Ok(items.into_iter().filter(|item| !item.is_empty()).collect::<Vec<_>>().join(","))
}

fn variable_of(arg: &Arg) -> Option<(String, String)> {
    let name = arg.get_env()?;
    Some((name.to_string_lossy().into_owned(), std::env::var(name).ok()?))
}

fn meant_for(arg: &Arg, raw: &str) -> Result<String, &'static str> {
    if arg.get_value_delimiter().is_some() { meant_list(raw) } else { meant(raw) }
}

/// Makes the command read each variable as it was meant.
pub(super) fn tidied(command: Command) -> Result<Command> {
    for arg in all_arguments(&command) {
        if let Some((name, raw)) = variable_of(arg)
            && let Err(problem) = meant_for(arg, &raw)
        {
            bail!("the variable {name} is {raw:?}, and {problem}");
        }
    }
    Ok(command.mut_args(tidy).mut_subcommands(|task| task.mut_args(tidy)))
}

fn all_arguments(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().chain(command.get_subcommands().flat_map(Command::get_arguments))
}

fn tidy(arg: Arg) -> Arg {
    let meant = variable_of(&arg).and_then(|(_, raw)| {
        meant_for(&arg, &raw).ok().filter(|meant| *meant != raw || raw.is_empty())
    });
    let arg = match meant {
        Some(value) if value.is_empty() => arg.env(None),
        // Clap cannot be told a variable's value, but a default counts just as much.
        Some(value) => arg.env(None).required(false).default_value(&*value.leak()),
        None => arg,
    };
    // Compose files set switches to 1 or yes.
    if arg.get_action().takes_values() { arg } else { arg.value_parser(BoolishValueParser::new()) }
}

/// The variable that is set for the option in this text, such as `--listen <ADDR:PORT>`.
pub(super) fn behind(command: &Command, option: &str) -> Option<String> {
    let long = option.trim_start_matches('-').split(' ').next()?;
    let is_given = std::env::args_os()
        .any(|word| word.to_string_lossy().split('=').next() == Some(&format!("--{long}")));
    let arg = all_arguments(command).find(|arg| arg.get_long() == Some(long) && !is_given)?;
    variable_of(arg).map(|(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leftover_syntax_works_as_meant_or_is_named() {
        for raw in [
            "\"/data/a\"",
            "'/data/a'",
            " /data/a\r",
            "/data/a # runs",
            "\"/data/a\" # it's here",
            "“/data/a”",
            "\u{feff}/data/a;",
        ] {
            assert_eq!(meant(raw).as_deref(), Ok("/data/a"), "{raw:?}");
        }
        assert_eq!(meant("\"/data/run #2\"").as_deref(), Ok("/data/run #2"));
        assert_eq!(meant("\"\" # unset").as_deref(), Ok(""));
        for raw in [
            "\"/data/a",
            "/data/a\"",
            "$HOME/a",
            "/a/${RUN}",
            "%USERPROFILE%\\a",
            "$(pwd)",
            "= /data",
        ] {
            assert!(meant(raw).is_err(), "{raw:?}");
        }
        for raw in
            ["\"a:1,[::1]:2\"", "\"a:1\", \"[::1]:2\"", "[\"a:1\", \"[::1]:2\"]", "a:1, [::1]:2,"]
        {
            assert_eq!(meant_list(raw).as_deref(), Ok("a:1,[::1]:2"), "{raw:?}");
        }
    }
}
