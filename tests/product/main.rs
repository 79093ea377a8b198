//! The product as its users meet it: the command, its files, and the programs that read them.

mod architecture;
mod bad_input;
mod calculix;
mod command;
mod damask_rules;
mod deck_rules;
mod docs;
mod ensembles;
mod examples;
mod first_release;
mod folder;
mod fuzz;
mod library;
mod maps;
mod measurements;
mod meshes;
mod peers;
mod report;
mod stored;
mod support;
mod tables;
mod templates;
mod voro;
