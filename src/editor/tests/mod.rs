//! The editor, driven as a user would.

mod faults;
mod flows;
mod mix;
mod reference;
mod standalone;
mod tracks;

use egui::{Key, Modifiers, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::*;
use crate::analysis::Measure;
use crate::audessy::{Control, Learnt, Timing};
use crate::engine::{Config, Pipeline, Transport};
use crate::parameters::Mode;
use crate::parameters::outbox::Gesture;

/// Those that the host has not yet taken, each as `(`, `=` or `)`.
fn gestures(parameters: &Parameters) -> String {
    let sign = |(_, gesture)| match gesture {
        Gesture::Begin => '(',
        Gesture::Set(_) => '=',
        Gesture::End => ')',
    };
    std::iter::from_fn(|| parameters.outbox.next_gesture()).map(sign).collect()
}

fn all_views() -> impl Iterator<Item = View> {
    views::PLACES.into_iter().flat_map(|place| place.1).copied()
}

struct Rig {
    harness: Harness<'static, Editor>,
    parameters: Arc<Parameters>,
}

impl Rig {
    fn new(view: View) -> Self {
        let parameters = Parameters::listed();
        parameters.store.edit(|saved| saved.view = view);
        Self::open(parameters, Arc::default())
    }

    fn reopen(self) -> Self {
        let (parameters, kept) = (self.parameters.clone(), self.harness.state().kept.clone());
        drop(self);
        Self::open(parameters, kept)
    }

    fn open(parameters: Arc<Parameters>, kept: Arc<Mutex<Lasting>>) -> Self {
        let editor = Editor::new(parameters.clone(), kept, Arc::new(|| ()));
        let builder = Harness::builder()
            .with_size(vec2(940.0, 640.0))
            .with_step_dt(0.02)
            .with_accessibility_check(false);
        Self {
            harness: builder.build_ui_state(|ui, editor: &mut Editor| editor.show(ui), editor),
            parameters,
        }
    }

    /// Plays the demo pattern through an engine, and waits for its readings.
    fn play(&mut self) -> Pipeline {
        let (mut engine, shared) = (start(&self.parameters), self.parameters.store.shared.clone());
        play(&mut engine, &self.parameters, 1.0, Some(0));
        self.until(|_| shared.history().now() > 5.98);
        engine
    }

    /// The number that follows `caption`.
    fn number(&self, caption: &str) -> Option<f32> {
        self.labels().iter().find_map(|label| label.strip_prefix(caption)?.parse().ok())
    }

    fn labels(&self) -> Vec<String> {
        let nodes = self.harness.query_all_by(|_| true).map(|node| node.accesskit_node());
        nodes.filter_map(|node| node.label().or(node.value())).collect()
    }

    #[track_caller]
    fn until(&mut self, is_so: impl Fn(&Self) -> bool) {
        for _ in 0..3000 {
            self.harness.step();
            if is_so(self) {
                return self.harness.run_steps(2);
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("it never happened: {:?}", self.labels());
    }

    fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    fn click(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.harness.run_steps(30);
    }

    fn drag(&mut self, label: &str, by: Vec2, modifiers: Modifiers) {
        let from = self.harness.get_by_label(label).rect().center();
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        (1..=4u8).for_each(|step| {
            self.harness.event_modifiers(
                egui::Event::PointerMoved(from + by * f32::from(step) / 4.0),
                modifiers,
            )
        });
        self.harness.drop_at(from + by);
        self.harness.run_steps(30);
    }

    fn enter(&mut self, text: &str) {
        self.harness.event(egui::Event::Text(text.into()));
        self.harness.key_press(Key::Enter);
        self.harness.run_steps(30);
    }

    fn choose_path(&mut self, path: &std::path::Path) {
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.enter(path.to_str().unwrap());
    }
}

fn start(parameters: &Parameters) -> Pipeline {
    let config = Config { sample_rate: 44_100.0, channels: 1, offline: true };
    Pipeline::start(config, parameters.store.shared.clone(), None).unwrap()
}

/// Plays the demo pattern, whose 6 s are 264,600 frames.
fn play(engine: &mut Pipeline, parameters: &Parameters, gain: f32, position: Option<i64>) {
    let mut audio: Vec<f32> =
        crate::demo::drum_pattern(44_100.0).iter().map(|sample| gain * sample).collect();
    let transport = Transport { position, is_offline: true };
    engine.process(&mut [&mut audio], &[], transport, parameters.settings().as_ref());
}
