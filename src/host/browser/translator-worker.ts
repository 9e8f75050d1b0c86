import { encodeTranslation } from "../../engine/translator.js";
import { serveTranslations, type TranslationLink } from "./translation-link.js";

self.onmessage = ({ data }: MessageEvent<TranslationLink>): void => serveTranslations(data, encodeTranslation);
