//! The services, alone and in a cluster.
