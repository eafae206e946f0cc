//! The model's feedback in words.

use holeg_protocol::Refusal;
use holeg_ui::format::{count, name, names};
use holeg_ui::messages as t;

use crate::model::amount::Mistake;
use crate::model::handheld::Feedback;

fn reason(refusal: Refusal) -> String {
    match refusal {
        Refusal::ViewOnly => t::reason_view_only(),
        Refusal::Replay => t::reason_replay(),
        Refusal::HolegAway => t::reason_away(),
        Refusal::StaleList | Refusal::BadIndex => t::reason_list(),
        Refusal::BadAmount | Refusal::Limited => t::reason_range(),
        Refusal::RateLimited | Refusal::Busy => t::reason_busy(),
        Refusal::Late => t::reason_late(),
        Refusal::Paused => t::reason_paused(),
        Refusal::Muted => t::reason_muted(),
        Refusal::Locked => t::reason_locked(),
        Refusal::NotYours => t::reason_not_yours(),
        _ => t::reason_other(),
    }
}

pub(crate) fn sentence(feedback: &Feedback) -> String {
    match feedback {
        Feedback::Unconfirmed(devices) => t::unconfirmed(&names(devices)),
        Feedback::Refused(refusal, device) => t::not_changed(&name(device), &reason(*refusal)),
        Feedback::NotSent(refusal) => t::not_sent(&reason(*refusal)),
        Feedback::LostWithConnection => t::lost_with_connection(),
        Feedback::LostWithList => t::lost_with_list(),
        Feedback::Applied { changes, missing, barred } => {
            let mut text = match changes {
                0 => t::no_changes(),
                1 => t::one_change(),
                _ => t::changes(&count(*changes)),
            };
            if !missing.is_empty() {
                text = t::not_found(&text, &names(missing));
            }
            if barred.is_empty() { text } else { t::not_allowed(&text, &names(barred)) }
        }
        Feedback::Undone => t::undo_sent(),
        Feedback::LinkRejected => t::link_rejected(),
    }
}

pub(super) fn mistake(mistake: Mistake) -> String {
    match mistake {
        Mistake::NotANumber => t::type_a_number(),
        Mistake::Negative => t::amount_negative(),
        Mistake::NotWhole => t::type_a_whole_number(&count(1000)),
        Mistake::TooLarge => t::amount_too_large(&count(i32::MAX)),
    }
}
