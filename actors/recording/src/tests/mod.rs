mod black_box;
mod damage;
mod fixtures;
mod formats;
mod recorder;
mod sensors;
