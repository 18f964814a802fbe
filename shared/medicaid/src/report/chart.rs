//! The chart of scores, as inline SVG.

use std::io::{self, Write};

const BINS: usize = 20;
/// The bits of evidence that one bar spans.
const STEP: usize = 4;
const BAR: usize = 44;
const LEFT: usize = 110;
const PANEL: usize = 78;

/// How many students' best candidates have each weight: the matched, and the rest.
#[derive(Debug, Clone, Default)]
pub struct Scores([[u64; BINS]; 2]);

impl Scores {
    pub fn add(&mut self, weight: f64, matched: bool) {
        self.0[usize::from(!matched)][(weight.max(0.0) as usize / STEP).min(BINS - 1)] += 1;
    }

    /// Two rows of bars on one axis. Each row has its own scale, or the few to review would vanish.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let (width, axis) = (LEFT + BINS * BAR + 10, 2 * PANEL + 16);
        let label = "Students by the score of their best candidate";
        write!(out, r#"<svg viewBox="0 0 {width} {}" role="img" aria-label="{label}">"#, axis + 24)?;
        for (panel, (counts, (class, name))) in
            self.0.iter().zip([("sure", "Matched"), ("open", "To review")]).enumerate()
        {
            let (base, most) = ((panel + 1) * PANEL, counts.iter().copied().max().unwrap_or(0));
            write!(out, r#"<text x="0" y="{}" class="name">{name}</text>"#, base - 6)?;
            write!(out, r#"<line x1="{LEFT}" x2="{}" y1="{base}" y2="{base}"/>"#, width - 10)?;
            for (bin, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
                let (x, height) = (LEFT + bin * BAR, (count * (PANEL as u64 - 24)).div_ceil(most) as usize);
                let top = base - height;
                write!(
                    out,
                    r#"<rect class="{class}" x="{}" y="{top}" width="{}" height="{height}"/>"#,
                    x + 2,
                    BAR - 4
                )?;
                write!(out, r#"<text x="{}" y="{}">{count}</text>"#, x + BAR / 2, top - 4)?;
            }
        }
        for bin in 1..BINS {
            write!(out, r#"<text x="{}" y="{axis}">{}</text>"#, LEFT + bin * BAR, bin * STEP)?;
        }
        let caption = "Score of the best candidate, in bits of evidence: further right is more alike";
        write!(out, r#"<text x="{}" y="{}">{caption}</text></svg>"#, LEFT + BINS * BAR / 2, axis + 19)
    }
}
