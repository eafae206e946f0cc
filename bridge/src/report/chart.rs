//! A curve as inline SVG.

use holeg_protocol::pages::console::Sums;
use holeg_protocol::pages::round_step;
use holeg_protocol::pages::rounds::Round;

use super::figures::{COLUMNS, Curve};
use super::html::{clock, number};

const LEFT: f64 = 64.0;
const WIDTH: f64 = 720.0;
const TOP: f64 = 20.0;
const TIME_STEPS: [f64; 14] =
    [1., 2., 5., 10., 15., 30., 60., 120., 300., 600., 900., 1800., 3600., 7200.];

pub(super) fn svg<'a>(
    curve: &Curve,
    length: f64,
    rounds: impl Iterator<Item = &'a (f64, Round)>,
    height: f64,
) -> String {
    let highest = curve.consumption.peak.max(curve.production.peak);
    let step = round_step(highest / 4.0);
    let lines = (highest / step).ceil().max(1.0);
    let y = |value: f64| TOP + height * (1.0 - value / (step * lines));
    let x = |second: f64| LEFT + WIDTH * (second / length.max(1e-6)).clamp(0.0, 1.0);
    let column_x = |column: usize| LEFT + WIDTH * column as f64 / COLUMNS as f64;
    let band = |class: &str, from: f64, to: f64| {
        format!(
            r#"<rect class="{class}" x="{from:.1}" y="{TOP}" width="{:.1}" height="{height}"/>"#,
            to - from
        )
    };

    let mut svg = format!(
        r#"<svg viewBox="0 0 812 {}" role="img" aria-label="Consumption and production over time">"#,
        TOP + height + 26.0
    );
    for (began, round) in rounds {
        let (from, to) = (x(*began), x(if round.running { length } else { began + round.elapsed }));
        svg += &band("round", from, to);
        let label = if to - from > 60.0 { "Round " } else { "" };
        svg +=
            &format!(r#"<text x="{:.1}" y="14">{label}{}</text>"#, from.midpoint(to), round.number);
    }
    let mut column = 0;
    for run in curve.columns.chunk_by(|one, next| one.has_outage == next.has_outage) {
        if run[0].has_outage {
            svg += &band("outage", column_x(column), column_x(column + run.len()));
        }
        column += run.len();
    }
    for value in (0..=lines as u32).map(|line| f64::from(line) * step) {
        svg += &format!(
            r#"<path class="grid" d="M{LEFT} {0:.1}h{WIDTH}"/><text class="y" x="58" y="{0:.1}" dy="4">{1}</text>"#,
            y(value),
            number(value)
        );
    }
    let time_step = TIME_STEPS.into_iter().find(|step| length / step <= 8.0);
    let time_step = time_step.unwrap_or((length / 8.0 / 3600.0).ceil() * 3600.0);
    for second in (0..=(length / time_step) as u32).map(|tick| f64::from(tick) * time_step) {
        svg += &format!(
            r#"<text x="{:.1}" y="{}">{}</text>"#,
            x(second),
            TOP + height + 18.0,
            clock(second)
        );
    }
    for (side, class) in ["production", "consumption"].into_iter().enumerate() {
        let value = |sums: Sums| [sums.production, sums.consumption][side];
        let (mut path, mut is_drawing) = (String::new(), false);
        for (index, column) in curve.columns.iter().enumerate() {
            if let Some(sums) = column.peak {
                let start =
                    if is_drawing { "V".to_owned() } else { format!("M{} ", column_x(index)) };
                path += &format!("{start}{:.0}h3", y(value(sums)));
            }
            is_drawing = column.peak.is_some();
        }
        svg += &format!(r#"<path class="{class}" d="{path}"/>"#);
    }
    svg + "</svg>"
}
