// Projects written for @xarc/run, with nothing installed in them. The comparison with the real tool runs the other rows.
import { e2e } from "../support/e2e.js";
import { checkRows } from "../support/trace.js";
import { FORMS, FUNCTIONS } from "./fixtures.js";

e2e("strings, arrays, task objects, exec and env", FORMS.files, (project) => checkRows(project, FORMS.rows));

e2e("function tasks and their context", FUNCTIONS.files, (project) => checkRows(project, FUNCTIONS.rows.slice(0, 1)));
