import text from "../../api.d.ts" with { type: "text" };

export const API_TYPES: string = text;
