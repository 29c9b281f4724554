//! What the views of one frame draw from, and act through.

use super::browser::{Browser, Purpose};
use super::edits::Edits;
use super::session::{Lasting, Session};
use super::standalone::Standalone;
use super::undo::Travel;
use crate::analysis::Measure;
use crate::analysis::measure::Family;
use crate::audessy::{ATTRIBUTES, Control, Engine, Entry, Learnt, Settings, Timing};
use crate::engine::{Heard, Readings, Shared, Snapshot};
use crate::parameters::state::Saved;
use crate::parameters::{Mode, Parameters};

pub struct Scene<'a> {
    pub parameters: &'a Parameters,
    pub shared: &'a Shared,
    pub edits: &'a mut Edits,
    pub kept: &'a mut Lasting,
    pub session: &'a mut Session,
    pub snapshot: Snapshot,
    /// What the parameters ask for, in either mode.
    pub settings: Settings,
    pub learnt: Learnt,
    /// Changes to this are stored at the end of the frame.
    pub saved: Saved,
    pub shows_costly: bool,
    /// The zone whose node is being held.
    pub soloed: Option<usize>,
    /// Done at the end of the frame.
    pub travel: Option<Travel>,
}

impl Scene<'_> {
    pub fn is_shaping(&self) -> bool {
        self.parameters.mode.value() == Mode::Audessy
    }

    /// The readings of what leaves the plugin, where that can differ from what comes in.
    pub fn output(&self) -> Option<&Readings> {
        self.snapshot.output.as_ref().filter(|_| self.is_shaping())
    }

    /// The one that the gauge and the large slider are for: as chosen, or else the first that is shaped.
    pub fn attribute(&self) -> Measure {
        let mut attributes = self.parameters.targets[..ATTRIBUTES].iter();
        let shaped =
            attributes.find(|one| matches!(one.control.value(), Control::Set | Control::Shift));
        self.session.attribute.or(shaped.map(|one| one.measure)).unwrap_or(Measure::Hardness)
    }

    /// Whether anything has played since the last reset.
    pub fn has_heard(&self) -> bool {
        let Readings { short_term, integrated, .. } = &self.snapshot.input;
        short_term.get(Measure::Hardness).or(integrated.get(Measure::Hardness)).is_some()
    }

    pub fn is_moving(&self) -> bool {
        const LEAST_SHOWN: f32 = 1e-4;
        self.snapshot.is_live()
            || self.shared.input_level.recent() > LEAST_SHOWN
            || self.session.track_list.is_some()
            || self.shared.monitor.heard() != Heard::Track
            || self.kept.standalone.as_ref().is_some_and(Standalone::is_moving)
            || self.session.saving.is_some()
            || self.session.learning.is_some()
    }

    /// Whoever touches a target means to hear it.
    pub fn start_shaping(&mut self) {
        self.edits.set(&self.parameters.mode, Mode::Audessy);
    }

    /// Likewise, and with the engine or the timing that `measure` needs.
    pub fn start_moving(&mut self, measure: Measure) {
        self.start_shaping();
        if matches!(measure.family(), Family::Harmonic | Family::Words) {
            self.edits.set(&self.parameters.engine, Engine::Partials);
        } else if measure.family() == Family::Envelope {
            self.edits.set(&self.parameters.timing, Timing::PerHit);
        }
    }

    pub fn reference(&self, measure: Measure) -> Option<Entry> {
        self.saved.reference.as_ref()?.entry(measure)
    }

    /// Shows a warning until it is dismissed.
    pub fn notify(&self, notice: String) {
        *self.parameters.store.notice() = Some(notice);
    }

    pub fn browse(&mut self, purpose: Purpose) {
        let label = self.shared.label().clone();
        let track = label.typed_name.unwrap_or(label.host_name);
        let name = match purpose {
            Purpose::SavePreset => self.saved.preset.as_ref().map(|preset| preset.name.clone()),
            Purpose::SaveProfile => {
                self.saved.reference.as_ref().map(|profile| profile.name.clone())
            }
            _ => None,
        };
        self.browse_for(purpose, &name.unwrap_or(track));
    }

    /// `name` is offered for a file that is to be written.
    pub fn browse_for(&mut self, purpose: Purpose, name: &str) {
        let folder = self.kept.folders.for_purpose(purpose);
        self.session.browser = Some(Browser::new(purpose, folder, name));
    }
}
