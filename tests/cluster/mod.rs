//! The services, alone and in a cluster.

mod access;
mod cache;
mod calls;
mod limits;
mod reference;
mod results;
mod routing;
mod store;
mod telemetry;
mod tls;
