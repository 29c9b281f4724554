//! What the list does to any instance, its own or another.

use crate::analysis::Measure;
use crate::editor::Scene;
use crate::editor::edits::Edits;
use crate::engine::tracks::{ListedTrack, Listing};
use crate::parameters::state::Saved;
use crate::parameters::{Mode, Parameters};
use crate::remix::{Change, Setup};

pub fn edit(track: &ListedTrack, scene: &mut Scene, change: impl FnOnce(&Parameters, &mut Edits)) {
    let Some(parameters) = Parameters::of(&track.shared) else { return };
    let others = &mut scene.kept.undo.others;
    change(
        &parameters,
        if track.is_own { scene.edits } else { others.edits(track.number, &parameters) },
    );
}

/// For what is saved beside the parameters.
pub fn mark(track: &ListedTrack, scene: &mut Scene, change: impl FnOnce(&mut Saved)) {
    match Parameters::of(&track.shared) {
        _ if track.is_own => change(&mut scene.saved),
        Some(parameters) => {
            parameters.store.edit_from_outside(change);
            parameters.outbox.mark_unsaved();
        }
        None => {}
    }
}

/// Before a change that can be compared. Whoever makes one means to hear it.
pub fn note_before(track: &ListedTrack, tracks: &[ListedTrack], scene: &mut Scene) {
    let reading = scene.kept.remixing.reading();
    scene.kept.remixing.before.note(track, tracks, reading);
    scene.session.comparing = None;
}

pub fn apply(listing: &Listing, scene: &mut Scene) {
    let Some(proposal) = scene.kept.remixing.proposal(listing) else { return };
    let (findings, changes) = (proposal.findings.clone(), proposal.outcome.changes);
    for (place, change) in changes {
        let is_it = |track: &&ListedTrack| track.number == findings.numbers[place];
        let Some(track) = listing.tracks.iter().find(is_it) else { continue };
        let Some(parameters) = Parameters::of(&track.shared) else { continue };
        note_before(track, &listing.tracks, scene);
        // A track that has not learnt enough starts from what the plan learnt, and so needs no replay.
        if change.shift != 0.0 && findings.forecaster.heard.learnt[place].is_none() {
            let earlier = track.shared.memory.swap(*findings.forecaster.learnt(place));
            match track.is_own {
                true => scene.kept.undo.note_learnt(earlier),
                false => scene.kept.undo.others.note_learnt(track.number, &parameters, earlier),
            }
        }
        let attribute = findings.forecaster.heard.attribute;
        edit(track, scene, |parameters, edits| set(change, attribute, parameters, edits));
    }
    scene.kept.remixing.goal = 0.0;
}

fn set(change: Change, attribute: Measure, parameters: &Parameters, edits: &mut Edits) {
    let setup = Setup { settings: parameters.heard_settings(), is_excluded: false };
    let mut values = parameters.values_for(&setup.with(change, attribute));
    // In Meter mode, whatever was set has not been heard. Otherwise only what differs is touched.
    let earlier = setup.settings.as_ref().map(|earlier| parameters.values_for(earlier));
    values
        .retain(|id, value| earlier.as_ref().is_none_or(|earlier| earlier.get(id) != Some(value)));
    edits.recall(&values);
    edits.set(&parameters.mode, Mode::Audessy);
    parameters.prepare();
}
