import process from "node:process";

const POLL_MS = 250;

/** A parent that is killed outright passes no signal on, so we send ourselves one. */
export function stopWithParent(pid) {
  const timer = setInterval(() => {
    if (process.ppid === pid) return;
    clearInterval(timer);
    process.kill(process.pid, "SIGTERM");
  }, POLL_MS);
  timer.unref();
}
