//! The sound in a few plain words, and one step further in, the thesis's 30 scores.

use egui::{Align, Align2, Color32, FontId, Label, Layout, Rect, RichText, Ui, vec2};

use crate::analysis::description::describe;
use crate::analysis::words::meaning::Listeners;
use crate::analysis::{Group, Measure, Reading};
use crate::editor::widgets::bar::Bar;
use crate::editor::widgets::layout::{
    card, columns, cut_bottom, cut_left, cut_top, dimmed, rows, within,
};
use crate::editor::widgets::measure::selectable_row;
use crate::editor::widgets::readout::{self, NO_READING, glide, steady};
use crate::editor::widgets::scale::Scale;
use crate::editor::{Scene, theme};

const COLUMNS: usize = 3;
const MARKS: [(Listeners, &str, Color32); 4] = [
    (Listeners::Support, "+", theme::TEXT),
    (Listeners::SupportWeakly, "~", theme::TEXT),
    (Listeners::Contradict, "×", theme::WARNING),
    (Listeners::HaveNotRated, "?", theme::DIM),
];

/// Against the reference, if there is one.
fn in_words(reading: &Reading, scene: &Scene) -> String {
    let reference = scene.saved.reference.as_ref().map(|profile| profile.reading());
    describe(reading, reference.as_ref()).join(", ")
}

/// What leaves the plugin, in one line. It is of the same 3 s as the gauge.
pub fn summary(ui: &Ui, scene: &Scene) -> String {
    let now = &scene.output().unwrap_or(&scene.snapshot.input).short_term;
    let words = steady(ui, "summary", in_words(now, scene));
    if scene.saved.reference.is_some() && !words.is_empty() {
        format!("against the reference: {words}")
    } else {
        words
    }
}

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let title = if scene.saved.reference.is_some() && !scene.session.shows_word_scores {
        "Against the reference"
    } else {
        "In words"
    };
    let (heading, body) = card(ui, area, title);
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        ui.toggle_value(
            &mut scene.session.shows_word_scores,
            RichText::new("30 scores").font(theme::SMALL),
        )
        .on_hover_text("Kazazis's scores for single notes. Outside listeners support few of them.");
    });
    dimmed(ui, scene.snapshot.is_held, |ui| {
        if scene.session.shows_word_scores {
            scores(ui, body, scene)
        } else {
            descriptions(ui, body, scene)
        }
    });
}

fn descriptions(ui: &mut Ui, area: Rect, scene: &Scene) {
    let input = &scene.snapshot.input;
    let lines = match scene.output() {
        None => [
            ("The last 3 s, as the bars", &input.short_term, theme::INPUT),
            ("Overall, as their notches", &input.integrated, theme::INPUT),
        ],
        Some(output) => [
            ("In, the last 3 s", &input.short_term, theme::INPUT),
            ("Out, the last 3 s", &output.short_term, theme::OUTPUT),
        ],
    };
    for (mut row, (label, reading, colour)) in rows(area, lines.len()).zip(lines) {
        row = row.shrink2(vec2(0.0, (row.height() - 64.0).max(0.0) / 2.0));
        ui.painter().text(
            cut_top(&mut row, 20.0).left_center(),
            Align2::LEFT_CENTER,
            label,
            theme::MEDIUM,
            theme::DIM,
        );
        let words =
            Some(steady(ui, label, in_words(reading, scene))).filter(|words| !words.is_empty());
        let font = FontId::proportional((row.width() / 14.0).clamp(16.0, 32.0));
        let text = RichText::new(words.unwrap_or(NO_READING.into())).font(font).color(colour);
        within(ui, row, Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(text).truncate())
        });
    }
}

fn scores(ui: &Ui, mut area: Rect, scene: &mut Scene) {
    let reading = scene.snapshot.input.short_term.clone();
    let legend =
        MARKS.map(|(listeners, mark, _)| format!("{mark} {}", listeners.verdict())).join("   ");
    let note = match reading.get(Measure::F0) {
        None => "These need a single pitch. By outside listeners:",
        Some(_) => "* a weak or incomplete model. By outside listeners:",
    };
    for line in [&legend, note] {
        ui.painter().text(
            cut_bottom(&mut area, 16.0).left_center(),
            Align2::LEFT_CENTER,
            line,
            theme::SMALL,
            theme::DIM,
        );
    }
    let words: Vec<Measure> = Group::Words.measures().collect();
    let cells = columns(area.expand2(vec2(6.0, 0.0)), COLUMNS)
        .flat_map(|column| rows(column.shrink2(vec2(6.0, 0.0)), words.len() / COLUMNS));
    for (mut cell, &word) in cells.zip(&words) {
        let (score, listeners) = (glide(ui, word, reading.get(word)), Listeners::of(word));
        selectable_row(
            ui,
            cell,
            word,
            &format!("{}, {} by listeners", readout::points(score), listeners.verdict()),
            scene,
        );
        let place = cut_left(&mut cell, 11.0).left_center();
        for (_, mark, colour) in MARKS.into_iter().filter(|mark| mark.0 == listeners) {
            ui.painter().text(place, Align2::LEFT_CENTER, mark, theme::SMALL, colour);
        }
        let name = format!("{}{}", word.key(), if word.caveat().is_some() { "*" } else { "" });
        let (text, bar) = match listeners {
            Listeners::Support | Listeners::SupportWeakly => (theme::TEXT, theme::INPUT),
            _ => (theme::DIM, theme::INPUT.gamma_multiply(0.4)),
        };
        ui.painter().text(
            cut_left(&mut cell, 54.0).left_center(),
            Align2::LEFT_CENTER,
            name,
            theme::SMALL,
            text,
        );
        Bar::new(ui.painter(), cell, Scale::of(word)).fill(score, bar);
    }
}
