mod access_units;
mod api;
mod pcm;
mod transport_stream;
