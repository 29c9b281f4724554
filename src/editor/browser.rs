//! A file dialog inside the editor. A native one would block the host or outlive the editor.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use egui::{Key, Modal, RichText, ScrollArea, TextEdit, Ui};

use super::theme;
use super::widgets::field::focus_on;
use crate::audessy::Profile;
use crate::io::preset::Preset;
use crate::io::stored::{self, Stored};

/// A folder with more entries is shown in part. Typing the start of a name finds the rest.
const MAX_ENTRIES: usize = 5000;
const ROW_HEIGHT: f32 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reference,
    RoomModel,
    OpenPreset,
    SavePreset,
    SaveProfile,
    ExportCsv,
    ExportJson,
    OpenAudio,
    ExportAudio,
}

impl Purpose {
    fn title(self) -> &'static str {
        match self {
            Self::Reference => "Choose a recording, a folder or a saved reference",
            Self::RoomModel => "Choose a room model",
            Self::OpenPreset => "Choose a preset",
            Self::SavePreset => "Name the preset",
            Self::SaveProfile => "Name the reference",
            Self::ExportCsv | Self::ExportJson | Self::ExportAudio => "Name the export",
            Self::OpenAudio => "Choose a recording",
        }
    }

    /// The ending of a file that is to be written. It is always added, so no file of another kind is replaced.
    fn ending(self) -> Option<&'static str> {
        match self {
            Self::Reference | Self::RoomModel | Self::OpenPreset | Self::OpenAudio => None,
            Self::ExportAudio => Some("wav"),
            Self::SavePreset => Some(Preset::FORMAT),
            Self::SaveProfile => Some(Profile::FORMAT),
            Self::ExportCsv => Some("csv"),
            Self::ExportJson => Some("json"),
        }
    }

    /// Purposes of one kind start in the same folder.
    fn kind(self) -> usize {
        match self {
            Self::Reference | Self::SaveProfile => 0,
            Self::RoomModel => 1,
            Self::OpenPreset | Self::SavePreset => 2,
            Self::ExportCsv | Self::ExportJson => 3,
            Self::OpenAudio | Self::ExportAudio => 4,
        }
    }
}

/// Where the last file of each kind was chosen.
#[derive(Default)]
pub struct Folders([Option<PathBuf>; 5]);

impl Folders {
    pub fn note(&mut self, purpose: Purpose, path: &Path) {
        self.0[purpose.kind()] = path.parent().map(Into::into);
    }

    pub fn for_purpose(&self, purpose: Purpose) -> PathBuf {
        let last = self.0[purpose.kind()].clone();
        let folder = match purpose {
            // Only a preset in this folder is in the menu.
            Purpose::OpenPreset | Purpose::SavePreset => {
                stored::preset_folder().filter(|folder| std::fs::create_dir_all(folder).is_ok())
            }
            Purpose::Reference | Purpose::OpenAudio => last.or_else(dirs::audio_dir),
            _ => last.or_else(dirs::document_dir),
        };
        folder.filter(|folder| folder.is_dir()).or_else(dirs::home_dir).unwrap_or_default()
    }
}

/// The folders that people keep things in, and the roots of their drives.
fn places() -> Vec<(String, PathBuf)> {
    let named = [
        ("Home", dirs::home_dir()),
        ("Desktop", dirs::desktop_dir()),
        ("Documents", dirs::document_dir()),
        ("Music", dirs::audio_dir()),
        ("Downloads", dirs::download_dir()),
        ("Presets", stored::preset_folder()),
    ];
    let drives: Vec<(String, PathBuf)> = if cfg!(windows) {
        ('C'..='Z').map(|letter| (format!("{letter}:"), format!("{letter}:\\").into())).collect()
    } else {
        let mounts = if cfg!(target_os = "macos") { "/Volumes" } else { "/media" };
        vec![("Drives".into(), mounts.into()), ("Computer".into(), "/".into())]
    };
    let named = named.into_iter().filter_map(|(name, folder)| Some((name.into(), folder?)));
    named.chain(drives).filter(|(_, folder)| folder.is_dir()).collect()
}

pub enum Choice {
    Pending,
    Cancelled,
    Chosen(PathBuf),
}

pub struct Browser {
    pub purpose: Purpose,
    path: String,
    /// The path that `entries` are for. A folder's name ends in a separator.
    listed: Option<String>,
    entries: Vec<String>,
    places: Vec<(String, PathBuf)>,
    wants_focus: bool,
    /// Whether it is asking if the file that is named may be replaced.
    asks_to_replace: bool,
}

impl Browser {
    /// `name` is offered for a file that is to be written.
    pub fn new(purpose: Purpose, folder: PathBuf, name: &str) -> Self {
        let name = name.replace(|c: char| r#"/\:*?"<>|"#.contains(c) || c.is_control(), " ");
        let name = match name.trim() {
            _ if purpose.ending().is_none() => "",
            "" => "Mohs",
            name => name,
        };
        Self {
            purpose,
            path: folder.join(name).to_string_lossy().into(),
            listed: None,
            entries: Vec::new(),
            places: places(),
            wants_focus: true,
            asks_to_replace: false,
        }
    }

    fn is_saving(&self) -> bool {
        self.purpose.ending().is_some()
    }

    /// A name that is being given comes along.
    fn go_to(&mut self, folder: &Path) {
        let name = if self.is_saving() { self.split().1 } else { "" };
        self.path = folder.join(name).to_string_lossy().into();
        self.wants_focus = true;
    }

    /// The folder part of the path, and the name after it.
    fn split(&self) -> (&str, &str) {
        self.path.split_at(self.path.rfind(std::path::is_separator).map_or(0, |place| place + 1))
    }

    fn chosen(&self) -> PathBuf {
        let path = PathBuf::from(self.path.trim().trim_matches('"'));
        self.purpose
            .ending()
            .filter(|ending| path.extension().is_none_or(|own| own != *ending))
            .map_or(path.clone(), |ending| path.with_added_extension(ending))
    }

    fn list(&mut self) {
        self.asks_to_replace = false;
        let (folder, name) = self.split();
        let is_searching = !self.is_saving() && !Path::new(&self.path).exists();
        let start = if is_searching { name.to_lowercase() } else { String::new() };
        let entries =
            Path::new(folder).read_dir().into_iter().flatten().flatten().filter_map(|entry| {
                let name = entry.file_name().into_string().ok().filter(|name| {
                    !name.starts_with('.') && name.to_lowercase().starts_with(&start)
                })?;
                Some(if entry.path().is_dir() { format!("{name}{MAIN_SEPARATOR}") } else { name })
            });
        self.entries = entries.take(MAX_ENTRIES).collect();
        self.entries
            .sort_by_cached_key(|name| (!name.ends_with(MAIN_SEPARATOR), name.to_lowercase()));
        self.listed = Some(self.path.clone());
    }

    pub fn show(&mut self, ui: &Ui) -> Choice {
        if self.listed.as_ref() != Some(&self.path) {
            self.list();
        }
        let room = ui.max_rect().size();
        let modal = Modal::new(ui.scope_id().with("browser")).show(ui.ctx(), |ui| {
            ui.set_width((room.x - 80.0).min(620.0));
            let title = ui.label(self.purpose.title());
            ui.horizontal_wrapped(|ui| self.place_row(ui));
            let mut is_chosen = ui.horizontal(|ui| self.path_row(ui, title.id)).inner;
            is_chosen |= self.entry_list(ui, (room.y - 230.0).clamp(40.0, 340.0));
            ui.horizontal(|ui| self.button_row(ui, is_chosen)).inner
        });
        if modal.should_close() { Choice::Cancelled } else { modal.inner }
    }

    fn place_row(&mut self, ui: &mut Ui) {
        ui.spacing_mut().item_spacing.x = 3.0;
        let clicked = self.places.iter().filter(|(name, _)| ui.small_button(name).clicked()).last();
        clicked.cloned().inspect(|(_, folder)| self.go_to(folder));
    }

    /// Says whether Enter was pressed.
    fn path_row(&mut self, ui: &mut Ui, label: egui::Id) -> bool {
        if ui.button("Up").clicked()
            && let Some(parent) = Path::new(self.split().0).parent().map(PathBuf::from)
        {
            self.go_to(&parent);
        }
        let id = ui.scope_id().with("path");
        if self.wants_focus {
            focus_on(ui, id, self.split().0.chars().count()..self.path.chars().count());
        }
        let field = ui
            .add(TextEdit::singleline(&mut self.path).id(id).desired_width(f32::INFINITY))
            .labelled_by(label);
        // The click that asked for the focus takes it away again, so it may take a second frame.
        self.wants_focus &= !field.has_focus() || ui.is_sizing_pass();
        field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    }

    fn button_row(&mut self, ui: &mut Ui, is_chosen: bool) -> Choice {
        let path = self.chosen();
        if self.asks_to_replace {
            let (is_replaced, is_kept) =
                (ui.button("Replace").clicked(), ui.button("Keep it").clicked());
            let name = path.file_name().unwrap_or_default().display();
            let question = RichText::new(format!("{name} is there already.")).color(theme::WARNING);
            ui.add(egui::Label::new(question).truncate());
            (self.asks_to_replace, self.wants_focus) = (!is_kept, is_kept);
            return if is_replaced { Choice::Chosen(path) } else { Choice::Pending };
        }
        let is_named = !self.is_saving() || !self.split().1.trim().is_empty();
        let action = egui::Button::new(if self.is_saving() { "Save" } else { "Open" });
        let is_chosen = ui.add_enabled(is_named, action).clicked() || is_chosen && is_named;
        if ui.button("Cancel").clicked() {
            return Choice::Cancelled;
        }
        self.asks_to_replace = is_chosen && self.is_saving() && path.exists();
        if self.asks_to_replace {
            // Listing the folder again would withdraw the question.
            self.listed = Some(self.path.clone());
        }
        if is_chosen && !self.asks_to_replace { Choice::Chosen(path) } else { Choice::Pending }
    }

    /// Says whether a file was double-clicked.
    fn entry_list(&mut self, ui: &mut Ui, height: f32) -> bool {
        let (folder, name) = self.split();
        let area = ScrollArea::vertical()
            .id_salt(folder)
            .max_height(height)
            .min_scrolled_height(height)
            .auto_shrink(false);
        let clicked = area.show_rows(ui, ROW_HEIGHT, self.entries.len(), |ui, rows| {
            ui.spacing_mut().button_padding.y = 2.0;
            let mut click = |entry: &String| {
                let is_folder = entry.ends_with(MAIN_SEPARATOR);
                let row = ui.selectable_label(
                    entry == name,
                    RichText::new(entry).color(if is_folder { theme::DIM } else { theme::TEXT }),
                );
                row.clicked()
                    .then(|| (format!("{folder}{entry}"), row.double_clicked() && !is_folder))
            };
            self.entries[rows].iter().filter_map(&mut click).last()
        });
        clicked.inner.is_some_and(|(path, is_chosen)| {
            if path.ends_with(MAIN_SEPARATOR) {
                self.go_to(Path::new(&path));
            } else {
                self.path = path;
            }
            is_chosen
        })
    }
}
