//! Findings, losses and transcripts as text, CSV, HTML and PDF.
