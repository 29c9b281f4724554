//! The built bundles under an unkind host. It needs Linux and a display.

mod view;

use std::path::Path;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use xtask::host::{self, Plugin, Setup};
use xtask::screen::Screen;
use xtask::{sequence, usage};

use crate::conformance::Checks;
use crate::project;

const SETUP: Setup = Setup { sample_rate: 48_000.0, channels: 2, offline: false };
/// Where A and B's Copy is in a new editor. It changes the state, and no parameter.
const COPY_BUTTON: [i16; 2] = [413, 600];
const OPENINGS_PER_SEED: u64 = 5;

pub fn run(seeds: u64, without_opengl: bool) -> Result<()> {
    let (bundle, mut checks) = (project::build_release()?.clap, Checks::default());
    if without_opengl {
        survive_without_opengl(&bundle, &mut checks)?;
        return checks.finish();
    }
    come_and_go(&bundle, &mut checks)?;
    two_editors(&bundle, &mut checks)?;
    editors_that_are_never_shown(&bundle, &mut checks)?;
    view::run(&bundle, OPENINGS_PER_SEED * seeds, &mut checks)?;
    checks.section("Random sequences, with the editor opening and closing");
    let entry = host::load(&bundle)?;
    for seed in 0..seeds {
        let (mut plugin, mut editor) = (Plugin::new(&entry)?, Editor(None));
        sequence::run(&mut plugin, seed, 400, &mut editor)?;
        editor.0.map(|screen| screen.close(&mut plugin)).transpose()?;
    }
    checks.note("sequences of 400 steps survived", seeds as f64);
    checks.finish()
}

struct Editor(Option<Screen>);

impl sequence::Observer for Editor {
    fn toggle_editor(&mut self, plugin: &mut Plugin) -> Result<()> {
        match self.0.take() {
            Some(screen) => screen.close(plugin),
            None => Screen::open(plugin, 0).map(|screen| self.0 = Some(screen)),
        }
    }
}

fn come_and_go(bundle: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("1,000 instances created, played and destroyed, in ten loads of the library");
    let (threads, mut megabytes) = (usage::threads()?, Vec::new());
    for _ in 0..10 {
        let entry = host::load(bundle)?;
        for _ in 0..100 {
            Plugin::new(&entry)?.bounce(SETUP, &[0.1; 1024], 128)?;
        }
        drop(entry);
        megabytes.push(usage::megabytes_in_use()?);
    }
    checks.at_most("threads left", usage::threads_besides(&threads)? as f64, 0.0);
    checks.at_most("MB gained after the first 200", megabytes[9] - megabytes[1], 2.0);
    Ok(())
}

fn two_editors(bundle: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("Two editors at once");
    let entry = host::load(bundle)?;
    let mut plugins = [Plugin::new(&entry)?, Plugin::new(&entry)?];
    let screens = [Screen::open(&mut plugins[0], 0)?, Screen::open(&mut plugins[1], 950)?];
    for _ in 0..300 {
        plugins.iter_mut().for_each(Plugin::pump);
        thread::sleep(Duration::from_millis(10));
    }
    for (screen, plugin) in screens.into_iter().zip(&mut plugins) {
        checks.at_least("colours drawn", screen.capture()?.colours() as f64, 100.0);
        checks.at_most("unsaved changes from opening", f64::from(plugin.is_unsaved()), 0.0);
        screen.click(&mut |time| plugin.pump_for(time), COPY_BUTTON)?;
        let is_heard = screen.hears_space(plugin)?;
        checks.at_least("space bars that reach the host after a click", f64::from(is_heard), 1.0);
        checks.at_least("unsaved changes from Copy", f64::from(plugin.is_unsaved()), 1.0);
        screen.close(plugin)?;
        plugin.check_conduct()?;
    }
    Ok(())
}

fn editors_that_are_never_shown(bundle: &Path, checks: &mut Checks) -> Result<()> {
    const COUNT: u32 = 20;
    checks.section("Editors that a host makes only to ask their size");
    let mut plugin = Plugin::new(&host::load(bundle)?)?;
    (0..COUNT).try_for_each(|_| Screen::probe(&mut plugin))?;
    checks.note("made and destroyed at once", COUNT.into());
    plugin.check_conduct()
}

fn survive_without_opengl(bundle: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("On a display without OpenGL");
    let mut plugin = Plugin::new(&host::load(bundle)?)?;
    let mut player = plugin.activate(SETUP)?;
    let opened = Screen::open(&mut plugin, 0);
    let (mut audio, mut changed) = ([0.25; 512], 0);
    for _ in 0..100 {
        player.play(&mut audio)?;
        changed += usize::from(audio != [0.25; 512]);
        plugin.pump();
        thread::sleep(Duration::from_millis(5));
    }
    if let Ok(screen) = opened {
        checks.at_most("colours drawn", screen.capture()?.colours() as f64, 2.0);
        screen.close(&mut plugin)?;
    }
    plugin.deactivate(player);
    checks.at_most("blocks disturbed", changed as f64, 0.0);
    Ok(())
}
