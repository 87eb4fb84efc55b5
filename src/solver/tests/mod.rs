mod faults;
mod queries;
mod replies;
