import { parseStatus, parseThreads } from "../../host/control-files.js";
import { unpackResults } from "../../vm/boot/guest.js";
import { captured } from "../host/mock.js";
import { fuzz } from "./fuzz.js";

fuzz("the status file's parser", [captured.status], (input) => parseStatus(String(input), "status"));
fuzz("the threads file's parser", [captured.threads], (input) => parseThreads(String(input), "threads"));
fuzz("the parser of a guest's results", ["3 trace\nabc0 status\nsucceeded\n"], unpackResults);
