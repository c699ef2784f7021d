printWidth: 120
# htm drops the space at a line's end, so templates that prettier wrapped as HTML would lose spaces between words.
embeddedLanguageFormatting: "off"
