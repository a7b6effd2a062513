//! The RCM paper's Table III: RCM beside general-purpose coders, and here beside rcv too.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use rcv_codec::{EncodeOptions, Preset};

use crate::papers::coders::Engine;
use crate::papers::data::{self, CIF, Clip, QCIF};
use crate::papers::peers::{self, ARCHIVERS, Archiver};
use crate::papers::rcm_coder::{self, Model};
use crate::papers::round_trip::measure;
use crate::papers::table::{percent_saved, row, skipped, table};

/// All 2,048 contexts take tens of microseconds a sample, so the excerpts are short and few.
const QCIF_FRAMES: usize = 7;
const CIF_FRAMES: usize = 4;
const MAX_CLIPS: usize = 4;

/// The paper's clips. They are the only ones used, if the corpus has any.
const PUBLISHED: [&str; 4] = ["akiyo_qcif", "foreman_qcif", "salesman_qcif", "foreman_cif"];

const PRESETS: [Preset; 3] = [Preset::Fast, Preset::Default, Preset::Max];

#[derive(Clone, Copy)]
enum Contender {
    Rcm(Model, Engine),
    /// An archiver on the raw frames, as in the paper.
    OnFrames(Archiver),
    /// An archiver on the prediction errors that RCM gets.
    OnErrors(Archiver),
    Rcv(Preset),
}

impl Contender {
    fn all() -> Vec<Self> {
        let coarse = [(2, 2), (1, 2), (1, 1)].map(|(max_distance, levels)| Model {
            max_distance,
            levels,
        });
        let models = [3, 2, 1].map(Model::finest).into_iter().chain(coarse);
        let mut all: Vec<_> = models
            .map(|model| Self::Rcm(model, Engine::Range))
            .collect();
        all.push(Self::Rcm(Model::finest(2), Engine::Cabac));
        all.extend(ARCHIVERS.map(Self::OnFrames));
        all.extend(ARCHIVERS.map(Self::OnErrors));
        all.extend(PRESETS.map(Self::Rcv));
        all
    }

    fn name(self) -> String {
        match self {
            Self::Rcm(Model { levels: 1, .. }, _) => "No context".into(),
            Self::Rcm(
                Model {
                    max_distance,
                    levels,
                },
                engine,
            ) => {
                let engine = if engine == Engine::Cabac {
                    ", H.264's CABAC"
                } else {
                    ""
                };
                format!("RCM, D = {max_distance}, {levels} levels{engine}")
            }
            Self::OnFrames(archiver) => archiver.name.into(),
            Self::OnErrors(archiver) => format!("{}, on RCM's errors", archiver.name),
            Self::Rcv(preset) => format!("rcv {preset}"),
        }
    }

    fn size(self, clip: &Clip) -> Result<Option<usize>> {
        let components = [0, 1, 2].map(|plane| clip.component(plane));
        let size = |plane| clip.layout.plane_size(plane);
        match self {
            Self::Rcm(model, engine) => {
                let measured = measure(engine, &components, |coder, components| {
                    for (plane, samples) in components.iter_mut().enumerate() {
                        rcm_coder::code(coder, model, size(plane), samples);
                    }
                });
                Ok(Some(measured?.bytes))
            }
            Self::OnFrames(archiver) => {
                let frames: Vec<_> = clip.frames.iter().map(|frame| frame.bytes()).collect();
                archiver.size(&frames.concat())
            }
            Self::OnErrors(archiver) => {
                let errors =
                    [0, 1, 2].map(|plane| rcm_coder::errors(&components[plane], size(plane)));
                archiver.size(&errors.concat())
            }
            Self::Rcv(preset) => {
                peers::rcv_size(clip, EncodeOptions::new().preset(preset)).map(Some)
            }
        }
    }
}

pub fn run(corpus: &Path) -> Result<Vec<String>> {
    Ok(vec![compare(corpus, Contender::all())?])
}

/// Only the rows that change when the codec does.
pub fn presets(corpus: &Path) -> Result<String> {
    compare(corpus, PRESETS.map(Contender::Rcv).into())
}

fn compare(corpus: &Path, contenders: Vec<Contender>) -> Result<String> {
    let mut clips = data::clips(corpus, &[QCIF], QCIF_FRAMES)?;
    clips.extend(data::clips(corpus, &[CIF], CIF_FRAMES)?);
    let published = |clip: &Clip| PUBLISHED.contains(&clip.name.as_str());
    if clips.iter().any(published) {
        clips.retain(published);
    }
    clips.truncate(MAX_CLIPS);
    if clips.is_empty() {
        return Ok(skipped("no 8-bit 4:2:0 clip of QCIF or CIF size"));
    }
    let rows = contenders.into_par_iter().map(|contender| {
        let cell = |clip: &Clip| -> Result<_> {
            let saved = |size| format!("{:.1}", percent_saved(size, clip.samples()));
            Ok(contender.size(clip)?.map_or("skipped".into(), saved))
        };
        let cells: Result<Vec<_>> = clips.par_iter().map(cell).collect();
        Ok(row(contender.name(), cells?))
    });
    let caption = format!(
        "Percent saved on up to {QCIF_FRAMES} QCIF or {CIF_FRAMES} CIF frames. An archiver is \
         skipped if its program, 7z or zpaq, is missing."
    );
    let heading = row("Coder", clips.iter().map(|clip| &clip.name));
    Ok(table(&caption, heading, rows.collect::<Result<_>>()?))
}
