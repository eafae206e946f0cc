//! `report.html`: one file that needs no script and no network.

use holeg_protocol::pages::Goal;
use holeg_protocol::pages::rounds::Round;

use super::figures::{Activity, Curve, Figures, MOST_ROUNDS, Statistic};
use super::{chart, seconds};
use crate::household::Actor;
use crate::recording::Summary;

const KEY: &str = r#"<p class="key"><span class="consumption">━ Consumption</span><span class="production">┅ Production</span><span class="round">Round</span><span class="outage">HOLEG away</span></p>"#;

pub(super) fn render(figures: &Figures, summary: &Summary, warnings: &[String]) -> String {
    let (length, started) = (seconds(summary.end.elapsed), summary.end.started);
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <title>HOLEG run of {day}</title><style>{}</style></head><body><main>\n<h1>HOLEG run of {day}</h1>\
         <p>Started at {} UTC and lasted {}, with {} Updates and {} commands. \
         Charts show the peak of each slice of time. Means leave out the time in which HOLEG was away.</p>\n",
        include_str!("report.css"),
        started.strftime("%H:%M"),
        clock(length),
        number(summary.all_updates() as f64),
        number(summary.commands as f64),
        day = started.strftime("%Y-%m-%d"),
    );
    for warning in warnings {
        page += &format!("<p class=\"warning\">Note: {warning}.</p>\n");
    }
    page += KEY;
    let first_unit = summary.households.first().map(|profile| &*profile.unit);
    let room_unit =
        first_unit.filter(|&unit| summary.households.iter().all(|one| one.unit == unit));
    if let Some(unit) = room_unit.filter(|_| summary.households.len() > 1) {
        page += "<h2>The room</h2><p>The sum of the households that were there.</p>";
        page += &chart::svg(&figures.room, length, figures.rounds.iter(), 220.0);
        page += &totals(&figures.room, &Unit(unit));
    }
    page += &rounds(figures, &Unit(room_unit.unwrap_or_default()));
    for (profile, household) in summary.households.iter().zip(&figures.households) {
        let (unit, curve) = (Unit(&profile.unit), &household.curve);
        let is_its =
            |(_, round): &&(f64, Round)| round.household.iter().all(|name| *name == profile.name);
        page += &format!("<h2>Household {}</h2>", escaped(&profile.name));
        if curve.away > 0.0 {
            page += &format!("<p>HOLEG was away for {} s.</p>", number(curve.away));
        }
        page += &chart::svg(curve, length, figures.rounds.iter().filter(is_its), 150.0);
        page += &totals(curve, &unit);
        let devices =
            household.devices.iter().map(|one| unit.row(&one.name, one.output, curve.known));
        page += &table(&unit.headings("Device (− uses, + makes)"), devices);
    }
    page + &seats(figures, summary) + "</main></body></html>\n"
}

struct Unit<'a>(&'a str);

impl Unit<'_> {
    /// The unit of a time integral, and how many of it one unit for one hour makes.
    fn integral(&self) -> (String, f64) {
        match self.0 {
            "W" | "w" | "Watt" | "watt" => ("kWh".into(), 1e-3),
            "kW" | "kw" | "KW" => ("kWh".into(), 1.0),
            "MW" => ("kWh".into(), 1e3),
            "" => ("value × hours".into(), 1.0),
            unit => (format!("{unit} × hours"), 1.0),
        }
    }

    fn after(&self, label: &str) -> String {
        if self.0.is_empty() { label.to_owned() } else { format!("{label} ({})", self.0) }
    }

    fn headings(&self, first: &str) -> Vec<String> {
        let over_time = format!("Over time ({})", self.integral().0);
        vec![first.to_owned(), self.after("Peak"), self.after("Mean"), over_time]
    }

    fn row(&self, name: &str, Statistic { peak, integral }: Statistic, known: f64) -> Vec<String> {
        let figures = [peak, integral / known, integral / 3600.0 * self.integral().1];
        [name.to_owned()].into_iter().chain(figures.map(number)).collect()
    }
}

fn totals(curve: &Curve, unit: &Unit<'_>) -> String {
    let rows =
        [("Consumption", curve.consumption), ("Production", curve.production), ("Net", curve.net)];
    table(
        &unit.headings("Total"),
        rows.into_iter().map(|(name, of)| unit.row(name, of, curve.known)),
    )
}

fn rounds(figures: &Figures, unit: &Unit<'_>) -> String {
    if figures.rounds.is_empty() {
        return String::new();
    }
    let row = |(_, round): &(f64, Round)| {
        let goal = match round.goal {
            Goal::ConsumptionAtMost(limit) => format!("use ≤ {}", number(limit)),
            Goal::NetWithin(limit) => format!("net ± {}", number(limit)),
        };
        let scored = |value: f64| number(if round.has_score() { value } else { f64::NAN });
        vec![
            format!("{} {}", round.number, round.household.as_deref().unwrap_or_default()),
            goal,
            if round.running { "not finished".into() } else { clock(round.elapsed.round()) },
            scored((round.share_on_goal * 100.0).round()),
            scored(round.peak_consumption),
            scored(round.mean_consumption),
            number(round.away_seconds.round()),
        ]
    };
    let headings = [
        "Round".to_owned(),
        unit.after("Goal"),
        "Length".into(),
        "On goal (%)".into(),
        unit.after("Peak use"),
        unit.after("Mean use"),
        "HOLEG away (s)".into(),
    ];
    let is_cut = figures.rounds.len() == MOST_ROUNDS;
    let note = if is_cut { "<p>Earlier rounds are in events.csv.</p>" } else { "" };
    format!("<h2>Rounds</h2>{note}{}", table(&headings, figures.rounds.iter().map(row)))
}

fn seats(figures: &Figures, summary: &Summary) -> String {
    if figures.seats.is_empty() {
        return String::new();
    }
    let row = |seat: String, activity: &Activity| {
        let household = activity.household.and_then(|index| summary.households.get(index));
        let household = household.map_or("several", |profile| &profile.name).to_owned();
        vec![seat, household, number(activity.commands as f64), number(activity.refused as f64)]
    };
    let name = |seat| match seat {
        Some(Actor::Operator) => "Operator".to_owned(),
        None => "Not recorded".to_owned(),
        Some(Actor::Seat(seat)) => format!("Phone {}", seat.0),
    };
    let further = Some(&figures.further_seats).filter(|rest| rest.commands + rest.refused > 0);
    let rows = figures.seats.iter().map(|(&seat, activity)| row(name(seat), activity));
    let rows = rows.chain(further.map(|rest| row("All further seats".into(), rest)));
    let headings = ["Seat", "Household", "Commands", "Refused"].map(String::from);
    format!("<h2>Activity by seat</h2>{}", table(&headings, rows))
}

fn table(headings: &[String], rows: impl Iterator<Item = Vec<String>>) -> String {
    let line = |tag: &str, cells: &[String]| {
        let cells: String =
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let body: String = rows.map(|cells| line("td", &cells)).collect();
    format!("<table><thead>{}</thead><tbody>{body}</tbody></table>\n", line("th", headings))
}

fn escaped(text: &str) -> String {
    let is_hidden = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(is_hidden, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// At least four significant digits, grouped in thousands. A dash for what is not known.
pub(super) fn number(value: f64) -> String {
    let (sign, size) = (if value < 0.0 { "−" } else { "" }, value.abs());
    match size {
        _ if !size.is_finite() => return "–".into(),
        0.0 => return "0".into(),
        ..1e-6 | 1e12.. => return format!("{sign}{size:.3e}"),
        _ => {}
    }
    let text = format!("{size:.*}", (3.0 - size.log10().floor()).max(0.0) as usize);
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let fraction = fraction.trim_end_matches('0');
    format!("{sign}{}{}{fraction}", groups.join(","), if fraction.is_empty() { "" } else { "." })
}

/// As 4:05 or 1:04:05.
pub(super) fn clock(seconds: f64) -> String {
    match seconds as u64 {
        whole @ ..3600 => format!("{}:{:02}", whole / 60, whole % 60),
        whole => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
    }
}
