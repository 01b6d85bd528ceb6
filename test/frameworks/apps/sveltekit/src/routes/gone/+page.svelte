<p>Gone</p>
