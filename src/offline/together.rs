//! One Steady curve and one gain for several files: the parts of a gapless album, stems, or the
//! microphones of one drum.

use super::ends::Ends;
use super::{Plan, Render, ShapeError};
use crate::audessy::{FileLearner, Learnt, Reshaper};
use crate::io::ReadError;
use crate::io::source::Source;

pub struct Together {
    learnt: Learnt,
    ends: Vec<Ends>,
    /// By which all are turned down, so that none clips.
    pub down_db: f32,
}

impl Together {
    /// `sources` come in the order in which they are played.
    pub fn learn(sources: &[&Source], plan: &Plan) -> Result<Self, ReadError> {
        let settings = plan.settings.for_a_file();
        let (mut learner, mut ends): (Option<FileLearner>, Vec<Ends>) = (None, Vec::new());
        for (index, whole) in sources.iter().enumerate() {
            let source = whole.part(settings.channels);
            let (sample_rate, channels) = (source.sample_rate, source.channels);
            Reshaper::check_format(sample_rate, channels)?;
            let mut own = Ends::of(&source, &[])?;
            own.leave_open();
            let is_alike = index > 0
                && (sources[index - 1].sample_rate, sources[index - 1].channels)
                    == (whole.sample_rate, whole.channels);
            let is_joined = ends.last_mut().is_some_and(|before| is_alike && before.join(&mut own));
            ends.push(own);
            let next = match learner.take() {
                Some(learner) if is_joined => learner,
                Some(learner) => learner.go_on_with(sample_rate, channels),
                None => FileLearner::new(sample_rate, channels, &settings),
            };
            let learner = learner.insert(next);
            source.play_opening(f64::MAX, |block| learner.push(block))?;
        }
        Ok(Self {
            learnt: learner.map(FileLearner::finish).unwrap_or_default(),
            ends,
            down_db: 0.0,
        })
    }

    /// For one source, with what was learnt of it elsewhere.
    pub fn given(learnt: Learnt, source: &Source) -> Result<Self, ReadError> {
        let mut ends = Ends::of(source, &[])?;
        ends.leave_open();
        Ok(Self { learnt, ends: vec![ends], down_db: 0.0 })
    }

    /// That of the source at `place`.
    pub fn render<'a>(
        &self,
        place: usize,
        source: &'a Source,
        plan: Plan,
    ) -> Result<Render<'a>, ShapeError> {
        let mut render =
            Render::with(source, plan, Vec::new(), Some((self.learnt, self.ends[place].clone())))?;
        render.turn_down(self.down_db);
        Ok(render)
    }
}
